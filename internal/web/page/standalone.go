package page

import (
	"encoding/base64"
	"fmt"
	"io/fs"
	"strings"
)

// This file serves pages that are saved or printed, and so answer no request.

// ParseLanguage reads a tag such as "de" or "pt-BR". Nothing is English.
func ParseLanguage(tag string) (Language, error) {
	if tag = strings.TrimSpace(tag); tag == "" {
		return Languages()[0], nil
	}
	if found, ok := findLanguage(strings.ReplaceAll(tag, "_", "-")); ok {
		return found, nil
	}
	var codes []string
	for _, known := range Languages() {
		codes = append(codes, known.Code)
	}
	return Language{}, fmt.Errorf("%q is not one of %s", tag, strings.Join(codes, ", "))
}

// Translator returns the templates' function t, for the messages/LANG.toml in files.
func Translator(in Language, files fs.FS) (func(id string, arguments ...any) (string, error), error) {
	messages, err := loadCatalog(in, shellFiles, files)
	if err != nil {
		return nil, err
	}
	return messages.text, nil
}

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
