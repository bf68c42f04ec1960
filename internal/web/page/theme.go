package page

import (
	"encoding/hex"
	"fmt"
	"html/template"
	"math"
	"net/url"
	"strings"
)

const (
	defaultAccent = "#0f6b5c"
	// readable is the contrast that WCAG 2.2 asks of text (1.4.3), with room for rounding.
	readable = 4.6
)

// theme is the colours that follow from the operator's accent.
type theme struct {
	css   string
	icon  template.URL
	light scheme
}

// colour is red, green and blue, each from 0 to 255.
type colour [3]float64

// scheme is the accent's shades on a light or a dark page.
type scheme struct {
	// fill is for buttons and onFill for their text. tint is the strongest
	// background that link, the accent as text, is ever set on.
	fill, onFill, link, tint colour
	// deep is a large surface under white text.
	deep colour
}

func newTheme(accentText string) (theme, error) {
	accent, err := parseColour(accentText)
	if err != nil {
		return theme{}, err
	}
	light, dark := schemes(accent)
	icon := `<svg xmlns='http://www.w3.org/2000/svg' viewBox='2 2 20 20'><path fill='` + accent.String() +
		`' d='M3 6h18v4a2 2 0 000 4v4H3v-4a2 2 0 000-4z'/></svg>`
	return theme{
		css:   light.css() + "@media screen and (prefers-color-scheme:dark){" + dark.css() + "}",
		icon:  template.URL("data:image/svg+xml," + url.PathEscape(icon)),
		light: light,
	}, nil
}

func schemes(accent colour) (light, dark scheme) {
	black, white := colour{}, colour{255, 255, 255}
	// The darkest light background and the lightest dark one in shell.css.
	paper, slate := colour{0xf5, 0xf4, 0xf0}, colour{0x1e, 0x21, 0x24}

	light = scheme{fill: accent, onFill: white, tint: paper.mix(accent, 0.09)}
	light.link = accent.readableOn(light.tint.mix(black, 0.03), black)
	if accent.contrast(white) < accent.contrast(black) {
		light.onFill = black
	}
	dark = scheme{onFill: black, tint: slate.mix(accent, 0.14)}
	dark.link = accent.vivid().readableOn(dark.tint.mix(white, 0.06), white)
	dark.fill = dark.link
	light.deep = accent.readableOn(white.mix(black, 0.2), black)
	dark.deep = light.deep.mix(slate, 0.3)
	return light, dark
}

func (s scheme) css() string {
	return fmt.Sprintf(":root{--accent:%s;--on-accent:%s;--link:%s;--tint:%s;--deep:%s}", s.fill, s.onFill, s.link, s.tint, s.deep)
}

func parseColour(text string) (colour, error) {
	digits := strings.TrimPrefix(text, "#")
	if len(digits) == 3 {
		digits = string([]byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	}
	rgb, err := hex.DecodeString(digits)
	if err != nil || len(rgb) != 3 {
		return colour{}, fmt.Errorf("%q is not a colour such as %q", text, defaultAccent)
	}
	return colour{float64(rgb[0]), float64(rgb[1]), float64(rgb[2])}, nil
}

func (c colour) String() string { return fmt.Sprintf("#%02x%02x%02x", int(c[0]), int(c[1]), int(c[2])) }

func (c colour) mix(other colour, share float64) colour {
	for n := range c {
		c[n] = math.Round(c[n] + (other[n]-c[n])*share)
	}
	return c
}

// vivid brightens a dark colour and keeps its hue, which mixing in white would wash out.
func (c colour) vivid() colour {
	gain := max(1, 190/max(c[0], c[1], c[2], 1))
	return colour{c[0] * gain, c[1] * gain, c[2] * gain}.mix(colour{255, 255, 255}, 0.2)
}

// readableOn moves c toward black or white just until it can be read on background.
func (c colour) readableOn(background, toward colour) colour {
	for percent := range 100 {
		if moved := c.mix(toward, float64(percent)/100); moved.contrast(background) >= readable {
			return moved
		}
	}
	return toward
}

// contrast is the ratio that WCAG 2.2 defines, from 1 to 21.
func (c colour) contrast(other colour) float64 {
	a, b := c.luminance()+0.05, other.luminance()+0.05
	return max(a, b) / min(a, b)
}

func (c colour) luminance() (sum float64) {
	for n, weight := range []float64{0.2126, 0.7152, 0.0722} {
		if v := c[n] / 255; v <= 0.04045 {
			sum += weight * v / 12.92
		} else {
			sum += weight * math.Pow((v+0.055)/1.055, 2.4)
		}
	}
	return sum
}
