package testqr_test

import (
	"image"
	"image/draw"
	"testing"

	"github.com/skip2/go-qrcode"

	"github.com/usher-invites/usher/internal/testkit/testqr"
)

func TestAMisleadingPatternIsReadOnADarkPage(t *testing.T) {
	const link = "http://localhost:10412/i/4whvvz9va6vz7fdf5v4v"
	code, err := qrcode.New(link, qrcode.Medium)
	if err != nil {
		t.Fatal(err)
	}
	picture := code.Image(704)
	page := image.NewGray(picture.Bounds().Inset(-20))
	draw.Draw(page, picture.Bounds(), picture, image.Point{}, draw.Src)
	if got, err := testqr.Decode(page); got != link {
		t.Errorf("the code reads %q: %v", got, err)
	}
}
