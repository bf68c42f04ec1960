// Package qr draws QR codes as PNG, SVG and terminal text.
package qr

import (
	"fmt"
	"strings"

	"github.com/skip2/go-qrcode"
)

// Code is a QR code with its quiet zone, dark on light.
type Code struct{ text string }

// New encodes text. A code still reads with 15% of it damaged.
func New(text string) (*Code, error) {
	if _, err := qrcode.New(text, qrcode.Medium); err != nil {
		return nil, fmt.Errorf("make a QR code: %w", err)
	}
	return &Code{text}, nil
}

// modules starts afresh, since a qrcode.QRCode changes each time it is drawn.
func (c *Code) modules() [][]bool {
	code, _ := qrcode.New(c.text, qrcode.Medium) // New has seen this succeed
	return code.Bitmap()
}

// PNG draws the code with 12 pixels to a module.
func (c *Code) PNG() ([]byte, error) { return qrcode.Encode(c.text, qrcode.Medium, -12) }

// SVG draws the code as an svg element, for a file or for inside a page. It
// holds nothing of the encoded text but the pattern.
func (c *Code) SVG() string { return svg(c.modules()) }

// Terminal draws the code with block characters, two rows to a line. The blocks
// are the light modules, so it reads on a dark background; with colour it sets
// its own and reads on any.
func (c *Code) Terminal(colour bool) string {
	modules := c.modules()
	var text strings.Builder
	for y := 0; y < len(modules); y += 2 {
		if colour {
			text.WriteString("\x1b[97;40m")
		}
		for x, upperDark := range modules[y] {
			switch lowerDark := y+1 == len(modules) || modules[y+1][x]; {
			case upperDark && lowerDark:
				text.WriteString(" ")
			case upperDark:
				text.WriteString("▄")
			case lowerDark:
				text.WriteString("▀")
			default:
				text.WriteString("█")
			}
		}
		if colour {
			text.WriteString("\x1b[0m")
		}
		text.WriteString("\n")
	}
	return text.String()
}
