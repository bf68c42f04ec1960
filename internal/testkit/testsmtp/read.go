package testsmtp

import (
	"io"
	"mime"
	"mime/multipart"
	"net/mail"
	"regexp"
	"strings"
	"testing"
)

// Read is a mail as its recipient sees it.
type Read struct {
	Header              mail.Header
	Subject, Text, HTML string
	// Link is the first one in the text.
	Link string
}

// ReadBy decodes the mails to an address, oldest first.
func (s *Server) ReadBy(tb testing.TB, address string) (mails []Read) {
	tb.Helper()
	for _, taken := range s.Taken() {
		if taken.To != address {
			continue
		}
		message, err := mail.ReadMessage(strings.NewReader(taken.Data))
		if err != nil {
			tb.Fatal(err)
		}
		read := Read{Header: message.Header}
		if read.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")); err == nil {
			err = read.part(message.Header.Get("Content-Type"), message.Body)
		}
		if err != nil {
			tb.Fatal(err)
		}
		read.Link = regexp.MustCompile(`https?://\S+`).FindString(read.Text)
		mails = append(mails, read)
	}
	return mails
}

func (r *Read) part(contentType string, body io.Reader) error {
	media, parameters, err := mime.ParseMediaType(contentType)
	if err != nil {
		return err
	}
	if into, isText := map[string]*string{"text/plain": &r.Text, "text/html": &r.HTML}[media]; isText {
		text, err := io.ReadAll(body)
		*into = strings.ReplaceAll(string(text), "\r\n", "\n")
		return err
	}
	if !strings.HasPrefix(media, "multipart/") {
		return nil
	}
	for parts := multipart.NewReader(body, parameters["boundary"]); ; {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped one means that the mail is cut short
			return nil
		}
		if err == nil {
			err = r.part(part.Header.Get("Content-Type"), part)
		}
		if err != nil {
			return err
		}
	}
}
