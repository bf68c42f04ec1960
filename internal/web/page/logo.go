package page

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
)

const (
	logoRoute    = "/logo"
	maxLogoBytes = 512 << 10
)

// logo is the operator's picture, read once at start.
type logo struct {
	data        []byte
	contentType string
	// route changes with the picture, so that browsers may keep it for good.
	route string
}

func readLogo(path string) (*logo, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxLogoBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxLogoBytes {
		return nil, fmt.Errorf("%s is larger than %d KB: scale it down to about 200 pixels", path, maxLogoBytes>>10)
	}
	sum := sha256.Sum256(data)
	l := &logo{data: data, contentType: http.DetectContentType(data), route: fmt.Sprintf("%s?v=%x", logoRoute, sum[:4])}
	switch {
	case strings.HasPrefix(l.contentType, "image/"):
	case bytes.Contains(data, []byte("<svg")):
		l.contentType = "image/svg+xml"
	default:
		return nil, fmt.Errorf("%s is not a PNG, JPEG, WebP, GIF or SVG picture", path)
	}
	return l, nil
}

func (l *logo) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	h := w.Header()
	h.Set("Content-Type", l.contentType)
	h.Set("Cache-Control", "public, max-age=31536000, immutable")
	h.Set("X-Content-Type-Options", "nosniff")
	// An SVG file opened by itself must not run scripts on this origin.
	h.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox")
	_, _ = w.Write(l.data)
}

// logoPath returns where a page finds the logo, or nothing if there is none.
func (s *Site) logoPath(r *http.Request) string {
	switch {
	case s.logo == nil:
		return ""
	case strings.HasPrefix(r.URL.Path, "/_matrix/"): // perhaps on the homeserver's host
		return s.links.URL(s.logo.route)
	}
	return s.links.Path(s.logo.route)
}

// LogoURL returns the logo's whole address, or nothing if there is none.
func (s *Site) LogoURL() string {
	if s.logo == nil {
		return ""
	}
	return s.links.URL(s.logo.route)
}
