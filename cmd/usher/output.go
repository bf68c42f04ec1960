package main

import (
	"encoding/json"
	"fmt"
	"iter"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing/qr"
)

// printf writes a line of the result. A failure to write shows when the session closes.
func (s *session) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(s.out, format+"\n", args...)
}

// remark tells a person something that is not part of the result.
func (s *session) remark(format string, args ...any) {
	_ = s.out.Flush()
	fmt.Fprintf(os.Stderr, format+"\n", args...)
}

func (s *session) printJSON(value any) error {
	encoder := json.NewEncoder(s.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// report prints value with --json, and a line for people without.
func (s *session) report(value any, format string, args ...any) error {
	if s.json {
		return s.printJSON(value)
	}
	s.printf(format, args...)
	return nil
}

// printArray writes a JSON array with an item on each line, as the items come.
func printArray[T, J any](s *session, items iter.Seq2[T, error], convert func(T) J) error {
	before := "[\n"
	for item, err := range items {
		if err != nil {
			return err
		}
		line, err := json.Marshal(convert(item))
		if err != nil {
			return err
		}
		_, _ = s.out.WriteString(before)
		_, _ = s.out.Write(line)
		before = ",\n"
	}
	if before == "[\n" {
		s.printf("[]")
	} else {
		s.printf("\n]")
	}
	return nil
}

// each lets a slice stand where a list from the database can.
func each[T any](items []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}

// oneLine keeps text from moving the cursor, or from reordering what is around it.
func oneLine(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, text))
}

func (s *session) printQR(link string) error {
	code, err := qr.New(link)
	if err != nil {
		return err
	}
	_, err = s.out.WriteString(code.Terminal(s.terminal && os.Getenv("NO_COLOR") == ""))
	return err
}

// localTime names the zone, and says "never" for the zero time.
func localTime(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return when.Format(t.Local())
}
