// Package cards makes one self-contained HTML page of invites to print: cards
// to cut out, or posters.
package cards

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// Max is the most cards or posters on one page, copies included.
const Max = 2000

// perSheet is two columns of four, which fit both papers.
const perSheet = 8

const defaultAccent = "#0f6b5c"

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string

	hexColour = regexp.MustCompile(`^#([0-9a-fA-F]{3}){1,2}$`)
)

// Paper is a size of paper, as CSS names it.
type Paper string

// The papers.
const (
	A4     Paper = "a4"
	Letter Paper = "letter"
)

// ParsePaper reads "a4" or "letter", in any case. Nothing is A4.
func ParsePaper(text string) (Paper, error) {
	paper := cmp.Or(Paper(strings.ToLower(strings.TrimSpace(text))), A4)
	if paper != A4 && paper != Letter {
		return "", fmt.Errorf("%q is neither a4 nor letter", text)
	}
	return paper, nil
}

// Options shape a page. Only Links is required.
type Options struct {
	Links links.Links
	// Name is the community's. The default is the host of the links.
	Name string
	// Accent is a colour such as #0f6b5c. It is never the colour of text.
	Accent string
	// Logo is a data: URL from [page.InlineLogo].
	Logo string
	// Language is that of the words on a card. The default is English.
	Language locale.Language
	Paper    Paper
	// Poster gives each invite a whole sheet.
	Poster bool
	// Copies repeats each invite.
	Copies int
	// Notes prints the admin's note, which is otherwise nowhere in the page.
	Notes bool
	// Zone is the one that expiries are shown in. The default is UTC.
	Zone *time.Location
}

// Page is a whole HTML document. It has no script and loads nothing.
type Page struct {
	HTML []byte
	// StyleHash is the source expression, quotes included, that allows the page's
	// style in a content security policy. It depends on the paper, the accent and the logo.
	StyleHash string
	// Cards counts the cards or posters, and Sheets the paper they take.
	Cards, Sheets int
}

// Policy returns a whole Content-Security-Policy header for the page.
func (p Page) Policy() string { return p.metaPolicy() + "; frame-ancestors 'none'" }

// metaPolicy leaves out what a meta element cannot say.
func (p Page) metaPolicy() string {
	return "default-src 'none'; style-src " + p.StyleHash + "; img-src data:; base-uri 'none'; form-action 'none'"
}

// Render lays out the invites in order, whatever their state. Its errors are
// the caller's mistakes, in words fit to show.
func Render(invites []tokens.Invite, o Options) (Page, error) {
	style, err := o.style()
	if err != nil {
		return Page{}, err
	}
	o.Language = cmp.Or(o.Language, locale.English())
	cards, err := o.cards(invites)
	if err != nil {
		return Page{}, err
	}
	sheets := slices.Collect(slices.Chunk(cards, perSheet))
	if o.Poster {
		sheets = slices.Collect(slices.Chunk(cards, 1))
	}
	sum := sha256.Sum256([]byte(style))
	result := Page{StyleHash: "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'", Cards: len(cards), Sheets: len(sheets)}

	layout, err := template.New("page").Funcs(template.FuncMap{"t": o.Language.Text}).Parse(pageHTML)
	if err != nil {
		return Page{}, err
	}
	direction := "ltr"
	if o.Language.RightToLeft {
		direction = "rtl"
	}
	var html bytes.Buffer
	err = layout.Execute(&html, struct {
		Name, Address     fitted
		Language          locale.Language
		Direction, Policy string
		Style             template.CSS
		Logo, Poster      bool
		Sheets            [][]card
	}{o.name(), o.address(), o.Language, direction, result.metaPolicy(), template.CSS(style), o.Logo != "", o.Poster, sheets})
	result.HTML = html.Bytes()
	return result, err
}

func (o Options) style() (string, error) {
	paper, err := ParsePaper(string(o.Paper))
	if err != nil {
		return "", err
	}
	accent := "#" + strings.TrimPrefix(cmp.Or(o.Accent, defaultAccent), "#")
	if !hexColour.MatchString(accent) {
		return "", fmt.Errorf("the accent %q is not a colour such as %s", o.Accent, defaultAccent)
	}
	// These centre a sheet of 252 mm, with a little room for rounding.
	margin := map[Paper]int{A4: 20, Letter: 12}[paper]
	logo := ""
	if o.Logo != "" { // in the style, it is there once for all the cards
		logo = `.logo { content: url("` + o.Logo + `") }` + "\n"
	}
	// A browser hashes the style after it has turned CRLF into LF.
	return fmt.Sprintf("@page { size: %s; margin: %dmm 10mm }\n:root { --accent: %s }\n%s%s",
		paper, margin, accent, logo, strings.ReplaceAll(pageCSS, "\r", "")), nil
}

func (o Options) cards(invites []tokens.Invite) ([]card, error) {
	copies := cmp.Or(o.Copies, 1)
	switch {
	case len(invites) == 0:
		return nil, errors.New("there is no invite to print")
	case copies < 0:
		return nil, errors.New("the number of copies cannot be negative")
	case copies > Max/len(invites):
		return nil, fmt.Errorf("one page holds at most %d cards: print fewer at a time", Max)
	}
	var cards []card
	for _, invite := range invites {
		c, err := o.card(invite)
		if err != nil {
			return nil, err
		}
		cards = append(cards, slices.Repeat([]card{c}, copies)...)
	}
	return cards, nil
}
