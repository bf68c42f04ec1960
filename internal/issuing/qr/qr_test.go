package qr_test

import (
	"image"
	"image/color"
	"image/draw"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/testkit/testqr"
)

// paint follows the strokes of a code's SVG.
func paint(svg string) image.Image {
	const scale = 3
	size, _ := strconv.Atoi(regexp.MustCompile(`viewBox="0 0 (\d+)`).FindStringSubmatch(svg)[1])
	picture := image.NewGray(image.Rect(0, 0, size*scale, size*scale))
	draw.Draw(picture, picture.Rect, image.NewUniform(color.White), image.Point{}, draw.Src)
	_, strokes, _ := strings.Cut(svg, "stroke")
	var x, y int
	for _, stroke := range regexp.MustCompile(`([Mm])(\d+) (\d+)(?:\.5)?h(\d+)`).FindAllStringSubmatch(strokes, -1) {
		dx, _ := strconv.Atoi(stroke[2])
		dy, _ := strconv.Atoi(stroke[3])
		length, _ := strconv.Atoi(stroke[4])
		if stroke[1] == "M" {
			x, y = 0, 0
		}
		x, y = x+dx+length, y+dy
		draw.Draw(picture, image.Rect((x-length)*scale, y*scale, x*scale, (y+1)*scale), image.Black, image.Point{}, draw.Src)
	}
	return picture
}

func TestEveryFormReadsBack(t *testing.T) {
	for _, link := range []string{"http://localhost:8080/i/x", "https://example.org/join/i/" + strings.Repeat("Az~9", 16)} {
		code, err := qr.New(link)
		if err != nil {
			t.Fatal(err)
		}
		file, err := code.PNG()
		if err != nil {
			t.Fatal(err)
		}
		for form, read := range map[string]func() (string, error){
			"PNG":      func() (string, error) { return testqr.DecodePNG(file) },
			"SVG":      func() (string, error) { return testqr.Decode(paint(code.SVG())) },
			"terminal": func() (string, error) { return testqr.DecodeTerminal(code.Terminal(false)) },
		} {
			if got, err := read(); got != link || err != nil {
				t.Errorf("the %s reads %q, want %q: %v", form, got, link, err)
			}
		}
	}
}

// randomLink makes links of 24 to 280 bytes, which take codes of a dozen sizes.
func randomLink(random *rand.Rand) string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._~-"
	token := make([]byte, 1+random.IntN(64))
	for n := range token {
		token[n] = alphabet[random.IntN(len(alphabet))]
	}
	return "https://example.org" + strings.Repeat("/a-long-path", random.IntN(5)*random.IntN(5)) + "/i/" + string(token)
}

func TestHundredsOfCodesReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		link := randomLink(random)
		code, err := qr.New(link)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := testqr.Decode(paint(code.SVG())); got != link || err != nil {
			t.Errorf("the code reads %q, want %q: %v", got, link, err)
		}
	}
}

func TestTooLongATextIsRefused(t *testing.T) {
	text := strings.Repeat("x", 3000)
	if _, err := qr.New(text); err == nil {
		t.Error("New took it")
	}
}
