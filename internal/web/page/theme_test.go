package page

import (
	"math"
	"testing"
)

func TestContrastMatchesKnownRatios(t *testing.T) {
	white := colour{255, 255, 255}
	for text, want := range map[string]float64{"#000": 21, "#767676": 4.54, "0000FF": 8.59} {
		if c, err := parseColour(text); err != nil || math.Abs(c.contrast(white)-want) > 0.01 {
			t.Errorf("%s on white: %.2f, %v", text, c.contrast(white), err)
		}
	}
}

func TestTextIsReadableWithAnyAccent(t *testing.T) {
	for n := range 6 * 6 * 6 {
		accent := colour{float64(n % 6 * 51), float64(n / 6 % 6 * 51), float64(n / 36 * 51)}
		light, dark := schemes(accent)
		for _, pair := range [][2]colour{
			{light.onFill, light.fill}, {light.link, light.tint}, {light.link, {0xf5, 0xf4, 0xf0}}, {{0x54, 0x5b, 0x61}, light.tint},
			{dark.onFill, dark.fill}, {dark.link, dark.tint}, {dark.link, {0x1e, 0x21, 0x24}}, {{0xb2, 0xb8, 0xbd}, dark.tint},
			{{230, 230, 230}, light.deep}, {{230, 230, 230}, dark.deep},
		} {
			if ratio := pair[0].contrast(pair[1]); ratio < 4.5 {
				t.Errorf("accent %s: %s on %s has a contrast of %.2f", accent, pair[0], pair[1], ratio)
			}
		}
	}
}

func TestABadAccentIsRefused(t *testing.T) {
	for _, bad := range []string{"red", "#12345", "#fff;}"} {
		if _, err := newTheme(bad); err == nil {
			t.Errorf("%q was taken", bad)
		}
	}
}
