package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/usher-invites/usher/internal/issuing/qr"
)

type inviteQRCmd struct {
	inviteArg
	Output string `short:"o" help:"Write to this file, whose ending (.png or .svg) gives the format." placeholder:"FILE"`
	Format string `help:"The format: text, png or svg." placeholder:"FORMAT"`
}

func (inviteQRCmd) Help() string {
	return examples(`usher invite qr spring-fair`, `usher invite qr spring-fair -o poster.svg`, `usher invite qr spring-fair --format png > code.png`)
}

type drawnCode struct {
	ID   string `json:"id"`
	URL  string `json:"url"`
	File string `json:"file,omitempty"`
	SVG  string `json:"svg,omitempty"`
}

func (c *inviteQRCmd) Run(ctx context.Context, s *session) error {
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	drawn := drawnCode{ID: invite.ID, URL: a.Links.Invite(invite.Token)}
	code, err := qr.New(drawn.URL)
	if err != nil {
		return err
	}
	format := strings.ToLower(cmp.Or(c.Format, strings.TrimPrefix(filepath.Ext(c.Output), ".")))
	if c.Output != "" && c.Output != "-" {
		drawn.File = c.Output
	}
	switch {
	case drawn.File == "" && s.json:
		drawn.SVG = code.SVG()
		return s.printJSON(drawn)
	case drawn.File == "" && (format == "" || format == "text"):
		defer s.printf("%s", drawn.URL)
		return s.printQR(drawn.URL)
	case drawn.File == "" && format == "png" && s.terminal:
		return errors.New("a PNG cannot be shown here: add --output FILE")
	}
	image, err := draw(code, format)
	if err != nil {
		return err
	}
	if drawn.File == "" {
		_, err = s.out.Write(image)
		return err
	}
	if err := s.asCaller(drawn.File, func() error { return os.WriteFile(drawn.File, image, 0o600) }); err != nil {
		return err
	}
	return s.report(drawn, "Wrote %s.", drawn.File)
}

func draw(code *qr.Code, format string) ([]byte, error) {
	switch format {
	case "png":
		return code.PNG()
	case "svg":
		return []byte(code.SVG() + "\n"), nil
	case "text", "txt":
		return []byte(code.Terminal(false)), nil
	}
	return nil, fmt.Errorf("%q is not a format: end the file's name in .png or .svg, or give --format png, svg or text", format)
}
