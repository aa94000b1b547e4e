// Package plot draws the pictures that commands write as PNG files, and that the report holds as SVG.
package plot

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"os"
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

func writePNG(path string, width, height vg.Length, paint func(draw.Canvas)) error {
	image := vgimg.PngCanvas{Canvas: vgimg.New(width, height)}
	paint(draw.New(image))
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
func svg(title string, width, height vg.Length, paint func(draw.Canvas)) template.HTML {
	canvas := vgsvg.New(width, height)
	paint(draw.New(canvas))
	var document strings.Builder
	canvas.WriteTo(&document) // a Builder takes all
	_, inside, _ := strings.Cut(document.String(), "<g ")
	return template.HTML(fmt.Sprintf(`<svg viewBox="0 0 %.0f %.0f" role="img" aria-label="%s"><g %s`, width, height, template.HTMLEscapeString(title), inside))
}

// axes returns an empty panel with a light grid.
func axes(title, x, y string) *plot.Plot {
	p, grid := plot.New(), plotter.NewGrid()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	grid.Vertical.Color, grid.Horizontal.Color = ruleColour, ruleColour
	p.Add(grid)
	return p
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
