// Package plot draws the pictures that commands write as PNG files.
package plot

import (
	"bytes"
	"fmt"
	"os"

	"gonum.org/v1/plot/vg/vgimg"
)

func writePNG(path string, image *vgimg.Canvas) error {
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	if err := os.WriteFile(path, png.Bytes(), 0o666); err != nil {
		return fmt.Errorf("writing the plot: %w", err)
	}
	return nil
}
