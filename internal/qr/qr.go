// Package qr draws QR codes as PNG, SVG and terminal text.
package qr

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/skip2/go-qrcode"
)

// Code is a QR code with its quiet zone, dark on light.
type Code struct {
	text    string
	modules [][]bool
}

// New encodes text. A code still reads with 15% of it damaged.
func New(text string) (*Code, error) {
	code, err := qrcode.New(text, qrcode.Medium)
	if err != nil {
		return nil, fmt.Errorf("make a QR code: %w", err)
	}
	return &Code{text, code.Bitmap()}, nil
}

// PNG draws the code with 12 pixels to a module.
func (c *Code) PNG() ([]byte, error) { return qrcode.Encode(c.text, qrcode.Medium, -12) }

// SVG draws the code as an svg element, for a file or for inside a page. It
// holds nothing of the encoded text but the pattern.
func (c *Code) SVG() string {
	var path []byte
	for y, row := range c.modules {
		pen := -1
		for x := 0; x < len(row); x++ {
			start := x
			for x < len(row) && row[x] {
				x++
			}
			if x == start {
				continue
			}
			if pen < 0 {
				path = fmt.Appendf(path, "M%d %d.5", start, y)
			} else {
				path = append(strconv.AppendInt(append(path, 'm'), int64(start-pen), 10), " 0"...)
			}
			path = strconv.AppendInt(append(path, 'h'), int64(x-start), 10)
			pen = x
		}
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %[1]d %[1]d" shape-rendering="crispEdges">`+
		`<path fill="#fff" d="M0 0h%[1]dv%[1]dH0z"/><path stroke="#000" d="%s"/></svg>`, len(c.modules), path)
}

// Terminal draws the code with block characters, two rows to a line. The blocks
// are the light modules, so it reads on a dark background; with colour it sets
// its own and reads on any.
func (c *Code) Terminal(colour bool) string {
	var text strings.Builder
	for y := 0; y < len(c.modules); y += 2 {
		if colour {
			text.WriteString("\x1b[97;40m")
		}
		for x, upperDark := range c.modules[y] {
			switch lowerDark := y+1 == len(c.modules) || c.modules[y+1][x]; {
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
