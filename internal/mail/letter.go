package mail

import (
	_ "embed" // the layout
	"html/template"
	"net/mail"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/web/page"
)

//go:embed templates/letter.html
var letterHTML string

// Letter is a mail's content, in the order in which it is shown. All of it is
// plain text, and what is empty is left out.
type Letter struct {
	To       mail.Address
	Language page.Language
	Subject  string
	// Opening has the paragraphs before the link. Quote is someone's own words.
	Opening []string
	Quote   string
	// Action labels the button that opens Link.
	Action, Link string
	// QR is a PNG picture of Link, and Scan the words that go with it.
	QR   []byte
	Scan string
	// Closing has the paragraphs in smaller type.
	Closing []string
}

// Render lays the letter out as plain text, and as HTML that loads nothing.
func (l Letter) Render(look page.Look) (Message, error) {
	m := Message{To: l.To, Subject: l.Subject}
	paragraphs := slices.Concat(l.Opening, []string{l.Quote})
	if l.Link != "" {
		paragraphs = append(paragraphs, l.Action+":\n"+l.Link)
	}
	paragraphs = slices.DeleteFunc(append(paragraphs, l.Closing...), func(p string) bool { return p == "" })
	m.Text = strings.Join(paragraphs, "\n\n") + "\n"

	var logo template.URL
	// Few mail programs show the other formats.
	if ending, shown := map[string]string{"image/png": "png", "image/jpeg": "jpg", "image/gif": "gif"}[look.LogoType]; shown {
		logo, m.Images = template.URL("cid:logo."+ending), append(m.Images, Image{"logo." + ending, look.LogoType, look.Logo})
	}
	if l.QR != nil {
		m.Images = append(m.Images, Image{"qr.png", "image/png", l.QR})
	}
	layout, err := template.New("letter").Parse(letterHTML)
	if err != nil {
		return m, err
	}
	var html strings.Builder
	err = layout.Execute(&html, struct {
		Letter
		Look       page.Look
		Logo       template.URL
		QuoteLines []string
	}{l, look, logo, strings.Split(l.Quote, "\n")})
	m.HTML = html.String()
	return m, err
}
