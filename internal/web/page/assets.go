package page

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"html/template"
	"io/fs"
	"net/http"
	"regexp"
	"strings"
)

// assets is what a bundle's pages inline, and the policy that allows just that.
type assets struct {
	Style  template.CSS
	Script template.JS
	policy string
}

func (s *Site) buildAssets(bundle Bundle) (assets, error) {
	styles := []files{{shellFiles, "static/shell.css"}}
	if bundle.Wide {
		styles = append(styles, files{shellFiles, "static/wide.css"})
	}
	style, styleErr := join(append(styles, files{bundle.Files, "static/*.css"})...)
	script, scriptErr := join(files{shellFiles, "static/shell.js"}, files{bundle.Files, "static/*.js"})
	style, script = compactStyle(s.theme.css+style), compactScript(script)

	images := "'self' data:"
	if s.logo != nil {
		images += " " + s.links.URL(logoRoute)
	}
	policy := "default-src 'none'; style-src " + hashSource(style) + "; script-src " + hashSource(script) +
		"; img-src " + images + "; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
	return assets{template.CSS(style), template.JS(script), policy}, errors.Join(styleErr, scriptErr)
}

// policyFor lets classic Element's callbacks work on the pages that it opens in
// a web view. They reach the app by loading a js: address in a frame.
func (a assets) policyFor(r *http.Request) string {
	if strings.Contains(r.URL.Path, "/_matrix/") {
		return a.policy + "; frame-src js:"
	}
	return a.policy
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// files is the files that match a pattern, of which there may be none.
type files struct {
	in      fs.FS
	pattern string
}

func (f files) read() (string, error) {
	names, err := fs.Glob(f.in, f.pattern)
	var text []byte
	for _, name := range names {
		data, err := fs.ReadFile(f.in, name)
		if err != nil {
			return "", err
		}
		text = append(append(text, data...), '\n')
	}
	return string(text), err
}

func join(sources ...files) (all string, err error) {
	for _, source := range sources {
		text, err := source.read()
		if err != nil {
			return "", err
		}
		all += text
	}
	return all, nil
}

// unindent drops indentation and empty lines. It also drops carriage returns,
// which browsers would remove before they check a hash.
func unindent(text string) string {
	var kept strings.Builder
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			kept.WriteString(line + "\n")
		}
	}
	return kept.String()
}

func compactStyle(css string) string {
	css = regexp.MustCompile(`(?s)/\*.*?\*/`).ReplaceAllString(css, "")
	css = regexp.MustCompile(`\s*([{};>])\s*|([:,])\s+`).ReplaceAllString(unindent(css), "$1$2")
	return strings.ReplaceAll(css, ";}", "}")
}

// compactScript drops the comments that have a line to themselves, and the spaces
// around punctuation outside strings. It does not know regular expressions, which
// must write a space as \s and a quote as an escape such as \x22.
func compactScript(js string) string {
	const (
		kept   = `"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\x60[^\x60]*\x60|//.*\n`
		spaced = ` ?([{,;:])\s+|\s+(\})| (=>|[=!]?==?|!=|&&|\|\||\?) `
	)
	js = regexp.MustCompile(`(?m)^//.*\n`).ReplaceAllString(unindent(js), "")
	return regexp.MustCompile(`(`+kept+`)|`+spaced).ReplaceAllString(js, "$1$2$3$4")
}
