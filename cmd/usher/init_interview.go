package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/usher-invites/usher/internal/app"
)

// interview asks questions. Once the input ends, each gets its usual answer.
type interview struct {
	in    *bufio.Scanner
	out   io.Writer
	ended bool
	// accepted has the answers so far as variables, since some settings are checked only beside others.
	accepted []string
	// piped is set if a script gives the answers. Those in heard have been read, and
	// those in again are given once more before any other.
	piped        bool
	heard, again []string
}

func newInterview(in *os.File, out io.Writer) *interview {
	return &interview{in: bufio.NewScanner(in), out: out, piped: !term.IsTerminal(int(in.Fd()))}
}

func (i *interview) say(format string, args ...any) { _, _ = fmt.Fprintf(i.out, format, args...) }

func (i *interview) ask(question, usual string) string {
	if i.ended {
		return usual
	}
	if usual != "" {
		question += " [" + usual + "]"
	}
	i.say("%s ", question)
	var answer string
	if len(i.again) > 0 {
		answer, i.again = i.again[0], i.again[1:]
	} else if i.ended = !i.in.Scan(); i.ended {
		i.say("\n")
	} else {
		answer = strings.TrimSpace(i.in.Text())
		i.heard = append(i.heard, answer)
	}
	return cmp.Or(answer, usual)
}

// insist asks again until check accepts the answer.
func (i *interview) insist(question, usual string, check func(string) error) string {
	for {
		answer := i.ask(question, usual)
		err := check(answer)
		if err == nil || i.ended {
			return answer
		}
		i.say("  That will not do: %s.\n", oneLine(err.Error()))
	}
}

// choose takes one of the choices in any letter case, or a beginning that only one has.
func (i *interview) choose(question, usual string, choices ...string) (chosen string) {
	i.insist(question+" ("+listOr(choices)+")", usual, func(answer string) error {
		matches := slices.DeleteFunc(slices.Clone(choices), func(c string) bool { return !strings.HasPrefix(c, strings.ToLower(answer)) })
		if len(matches) != 1 {
			if i.piped && !i.ended && fitsFirstRelease(i.heard) {
				i.ended, i.again = true, i.heard
			}
			return fmt.Errorf("answer %s", listOr(choices))
		}
		chosen = matches[0]
		return nil
	})
	return chosen
}

// chooseOrNone returns "" for none.
func (i *interview) chooseOrNone(question, usual string, choices ...string) string {
	if chosen := i.choose(question, cmp.Or(usual, "none"), append(choices, "none")...); chosen != "none" {
		return chosen
	}
	return ""
}

func (i *interview) confirm(question string, usual bool) bool {
	if usual {
		return i.choose(question, "yes", "yes", "no") == "yes"
	}
	return i.choose(question, "no", "yes", "no") == "yes"
}

// setting checks an answer as the setting of this key will be. An address gets
// the scheme if it has none.
func (i *interview) setting(key, scheme string) func(string) error {
	return func(answer string) error {
		if answer == "" {
			return errors.New("usher needs an answer here")
		}
		if scheme != "" {
			answer = withScheme(answer, scheme)
		}
		name := "USHER_" + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
		tried := append(slices.Clone(i.accepted), name+"="+answer)
		if _, err := app.LoadConfig(os.DevNull, tried); err != nil {
			// The other problems are about what has not been asked yet.
			for problem := range strings.Lines(err.Error()) {
				if about, reason, _ := strings.Cut(problem, ": "); about == key || about == name || strings.HasPrefix(about, key+" and ") {
					return errors.New(reason)
				}
			}
		}
		i.accepted = tried
		return nil
	}
}

func optional(check func(string) error) func(string) error {
	return func(answer string) error {
		if answer == "" {
			return nil
		}
		return check(answer)
	}
}

func readable(file string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	return f.Close()
}

// listOr returns "a, b or c".
func listOr(words []string) string {
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
