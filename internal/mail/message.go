package mail

import (
	"bytes"
	"net/mail"
	"strings"

	gomail "github.com/wneessen/go-mail"
)

// Message is one mail to one person. [Letter.Render] makes one in the community's look.
type Message struct {
	To      mail.Address
	Subject string
	// Text is required. HTML, if there is any, says the same.
	Text, HTML string
	Images     []Image
}

// Image is a picture inside a mail, to which the HTML refers as cid:Name.
type Image struct {
	Name, Type string
	Data       []byte
}

// encode gives every try the same Message-ID, by which mailboxes drop a second copy.
func (m Message) encode(from mail.Address, id string) (*gomail.Msg, error) {
	encoded := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	encoded.FromMailAddress(&from)
	// A name may be a stranger's text. Mail programs decode =?…?= even within quotes, to line
	// breaks if it says so, and net/mail can leave a backslash in an encoded name, which RFC 2047 forbids.
	if written := m.To.String(); strings.Contains(m.To.Name, "=?") || strings.HasPrefix(written, "=?") && strings.Contains(written, `\`) {
		m.To.Name = ""
	}
	encoded.ToMailAddress(&m.To)
	encoded.Subject(strings.Join(strings.Fields(m.Subject), " "))
	encoded.SetMessageIDWithValue(id + from.Address[strings.LastIndex(from.Address, "@"):])
	encoded.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: no out-of-office replies
	encoded.SetBodyString(gomail.TypeTextPlain, m.Text)
	if m.HTML != "" {
		encoded.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	}
	for _, image := range m.Images {
		err := encoded.EmbedReader(image.Name, bytes.NewReader(image.Data), gomail.WithFileContentType(gomail.ContentType(image.Type)))
		if err != nil {
			return nil, err
		}
	}
	return encoded, nil
}
