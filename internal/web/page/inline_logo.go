package page

import (
	"encoding/base64"
	"fmt"
)

// InlineLogo returns the picture in a file as a data: URL, or nothing if no file is named.
func InlineLogo(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	l, err := readLogo(path)
	if err != nil {
		return "", fmt.Errorf("pages.logo: %w", err)
	}
	return "data:" + l.contentType + ";base64," + base64.StdEncoding.EncodeToString(l.data), nil
}
