// Package plot draws the pictures that commands write as PNG files, and that the report holds as SVG.
package plot

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	// sheetWidth is that of a PNG file, and pageWidth that of the report.
	sheetWidth, pageWidth = 13 * vg.Inch, 9.5 * vg.Inch
	margin                = vg.Inch / 8
	mostErrorBarTicks     = 25
)

var (
	modeColour     = color.NRGBA{R: 29, G: 95, B: 191, A: 255}
	beforeColour   = color.NRGBA{R: 130, G: 130, B: 130, A: 255}
	harmonicColour = color.NRGBA{R: 210, G: 100, A: 255}
	placeColour    = color.NRGBA{R: 192, G: 34, B: 44, A: 255}
	ruleColour     = color.Gray{Y: 225}
)

// Liberation Sans has the widths of Arial, so a browser that lacks it still sets text where it was laid out.
func init() { plot.DefaultFont.Variant = "Sans" }

// panel is one chart.
type panel interface{ Draw(draw.Canvas) }

// tier is a band across a sheet, whose panels fill rows from the left.
type tier struct {
	columns   int
	rowHeight vg.Length
	panels    []panel
}

func (t tier) rows() int { return (len(t.panels) + t.columns - 1) / t.columns }

// writePNG stacks tiers from the top.
func writePNG(path string, tiers ...tier) error {
	var height vg.Length
	for _, t := range tiers {
		height += vg.Length(t.rows()) * t.rowHeight
	}
	image := vgimg.PngCanvas{Canvas: vgimg.New(sheetWidth, height)}
	row := draw.New(image)
	for _, t := range tiers {
		for panels := range slices.Chunk(t.panels, t.columns) {
			row.Min.Y = row.Max.Y - t.rowHeight
			for i, p := range panels {
				p.Draw(inset(draw.Tiles{Rows: 1, Cols: t.columns}.At(row, i, 0)))
			}
			row.Max.Y = row.Min.Y
		}
	}
	var png bytes.Buffer
	if _, err := image.WriteTo(&png); err != nil {
		return err
	}
	if err := os.WriteFile(path, png.Bytes(), 0o666); err != nil {
		return fmt.Errorf("writing the plot: %w", err)
	}
	return nil
}

// svg returns an element that takes the width that a page gives it. The canvas escapes all text.
func svg(title string, width, height vg.Length, p panel) template.HTML {
	canvas := vgsvg.New(width, height)
	p.Draw(inset(draw.New(canvas)))
	var document strings.Builder
	canvas.WriteTo(&document) // a Builder takes all
	_, inside, _ := strings.Cut(document.String(), "<g ")
	return template.HTML(fmt.Sprintf(`<svg viewBox="0 0 %.0f %.0f" role="img" aria-label="%s"><g %s`, width, height, template.HTMLEscapeString(title), inside))
}

func inset(c draw.Canvas) draw.Canvas { return draw.Crop(c, margin, -margin, margin/2, -margin/2) }

// axes returns an empty panel with a light grid.
func axes(title, x, y string) *plot.Plot {
	p, grid := plot.New(), plotter.NewGrid()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	grid.Vertical.Color, grid.Horizontal.Color = ruleColour, ruleColour
	p.Add(grid)
	return p
}

// counted labels the places from 1 to count, and skips some if there are more than most.
func counted(count, most int, label func(place int) string) (ticks plot.ConstantTicks) {
	for place := 1; place <= count; place += (count + most - 1) / most {
		ticks = append(ticks, plot.Tick{Value: float64(place), Label: label(place)})
	}
	return ticks
}

func line(points plotter.XYs, colour color.Color, width vg.Length) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: width}}
}

func dots(points plotter.XYs, colour color.Color, radius vg.Length, glyph draw.GlyphDrawer) *plotter.Scatter {
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: glyph}}
}

func box(from, to plotter.XY, colour color.Color) *plotter.Polygon {
	return &plotter.Polygon{XYs: []plotter.XYs{{from, {X: from.X, Y: to.Y}, to, {X: to.X, Y: from.Y}}}, Color: colour}
}

func faded(colour color.NRGBA, opacity float64) color.NRGBA {
	colour.A = uint8(255 * opacity)
	return colour
}
