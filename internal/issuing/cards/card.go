package cards

import (
	"cmp"
	"html/template"
	"regexp"
	"strings"
	"time"

	"github.com/rivo/uniseg"

	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/tokens"
)

// card is what is printed of one invite.
type card struct {
	QR                        template.HTML
	Code, Note                fitted
	Expiry, Username, Welcome string
	// Chat is false for an invite that opens no chat service.
	Chat bool
}

// fitted is text with the class of a type size that makes it fit. The page has
// no script that could measure it.
type fitted struct{ Text, Size string }

// fit sizes text that has one line at full size if it is at most line letters wide.
func fit(text string, line int) fitted {
	switch wide := uniseg.StringWidth(text); {
	case wide <= line:
		return fitted{text, "short"}
	case wide <= 2*line:
		return fitted{text, "medium"}
	}
	return fitted{text, "long"}
}

func (o Options) card(invite tokens.Invite) (card, error) {
	code, err := qr.New(o.Links.Invite(invite.Token))
	if err != nil {
		return card{}, err
	}
	c := card{
		QR: template.HTML(code.SVG()), Code: fit(grouped(invite.Token), 29),
		Username: invite.Username, Chat: invite.Opens(tokens.Matrix) || invite.Opens(tokens.XMPP) || invite.ContactOnly,
	}
	// Beside a name, a note is what admins say about that person.
	if c.Note = fit(invite.Name, 22); o.Notes && invite.Name == "" {
		c.Note = fit(invite.Note, 22)
	}
	if o.Poster {
		c.Welcome = invite.Welcome
	}
	c.Expiry, err = o.expiry(invite.ExpiresAt)
	return c, err
}

func (o Options) name() fitted {
	line := 24
	if o.Logo != "" && !o.Poster { // it stands beside the name
		line = 19
	}
	return fit(cmp.Or(o.Name, o.Links.Host()), line)
}

// address is the page that takes a typed code. Browsers supply https by themselves.
func (o Options) address() fitted { return fit(strings.TrimPrefix(o.Links.URL(""), "https://"), 22) }

var (
	unbroken = regexp.MustCompile(`^[A-Za-z0-9]{16,}$`)
	four     = regexp.MustCompile(`.{4}`)
)

// grouped spaces a long run of letters and digits in fours. Other tokens were
// probably chosen to be read, and stay as they are.
func grouped(token string) string {
	if !unbroken.MatchString(token) {
		return token
	}
	return strings.TrimSpace(four.ReplaceAllString(token, "$0 "))
}

func (o Options) expiry(at time.Time) (string, error) {
	if at.IsZero() {
		return o.Language.Text("card.no_expiry")
	}
	if at = at.In(cmp.Or(o.Zone, time.UTC)); at.Hour() == 23 && at.Minute() == 59 {
		return o.Language.Text("card.through", "Date", o.Language.Date(at))
	}
	return o.Language.Text("card.until", "Time", o.Language.Time(at))
}
