// Package testqr reads QR codes for tests, with a library that did not draw them.
package testqr

import (
	"bytes"
	"cmp"
	"errors"
	"image"
	"image/color"
	"image/png"
	"strings"

	"github.com/makiuchi-d/gozxing"
	"github.com/makiuchi-d/gozxing/qrcode"
)

// Decode returns the text of the code in a picture.
func Decode(picture image.Image) (string, error) {
	bitmap, err := gozxing.NewBinaryBitmapFromImage(picture)
	if err != nil {
		return "", err
	}
	// About one pattern in 250 misleads the library's search for the corners. Such a
	// code reads from another side, or as a pure code if nothing else is in the picture.
	var failure error
	for range 4 {
		for _, hint := range []gozxing.DecodeHintType{gozxing.DecodeHintType_TRY_HARDER, gozxing.DecodeHintType_PURE_BARCODE} {
			result, err := qrcode.NewQRCodeReader().Decode(bitmap, map[gozxing.DecodeHintType]any{hint: true})
			if err == nil {
				return result.GetText(), nil
			}
			failure = cmp.Or(failure, err)
		}
		if bitmap, err = bitmap.RotateCounterClockwise(); err != nil {
			return "", err
		}
	}
	return "", failure
}

// DecodePNG returns the text of the code in a PNG file.
func DecodePNG(file []byte) (string, error) {
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		return "", err
	}
	return Decode(picture)
}

// DecodeTerminal returns the text of the code in a command's output, as it looks
// on a dark background.
func DecodeTerminal(output string) (string, error) {
	var rows [][]rune
	for line := range strings.Lines(output) {
		if strings.ContainsAny(line, "█▀▄") {
			rows = append(rows, []rune(strings.TrimSuffix(line, "\n")))
		}
	}
	if len(rows) == 0 {
		return "", errors.New("the output has no QR code")
	}
	const scale = 6
	screen := image.NewGray(image.Rect(0, 0, len(rows[0])*scale, len(rows[0])*scale))
	for y := range screen.Rect.Dy() {
		for x := range screen.Rect.Dx() {
			cell, upper := rows[y/scale/2][x/scale], y/scale%2 == 0
			if cell == '█' || cell == '▀' && upper || cell == '▄' && !upper {
				screen.SetGray(x, y, color.Gray{Y: 255})
			}
		}
	}
	return Decode(screen)
}
