// Package pagetest checks a bundle's translations.
package pagetest

import (
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"

	"github.com/usher-invites/usher/internal/web/page"
)

// CheckMessages fails the test unless every language has just the messages that
// English has, with the same arguments, and the templates name no others. The
// files are a bundle's, such as os.DirFS(".").
func CheckMessages(tb testing.TB, files fs.FS) {
	tb.Helper()
	for _, problem := range problems(files) {
		tb.Error(problem)
	}
}

func problems(files fs.FS) (found []string) {
	english, err := arguments(files, "en")
	if err != nil {
		return []string{err.Error()}
	}
	for _, language := range page.Languages()[1:] {
		other, err := arguments(files, language.Code)
		if err != nil {
			found = append(found, err.Error())
			continue
		}
		for id, want := range english {
			if got, ok := other[id]; !ok {
				found = append(found, fmt.Sprintf("%s lacks the message %s", language.Code, id))
			} else if got != want {
				found = append(found, fmt.Sprintf("%s has the arguments %q in %s, and English has %q", language.Code, got, id, want))
			}
			delete(other, id)
		}
		for id := range other {
			found = append(found, fmt.Sprintf("%s has the message %s, which English lacks", language.Code, id))
		}
	}
	return append(found, undefined(files, english)...)
}

// undefined finds the messages that templates use and English lacks, other than the shell's.
func undefined(files fs.FS, english map[string]string) (found []string) {
	_, isShell := english["page.copy"]
	names, _ := fs.Glob(files, "templates/*.html")
	for _, name := range names {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return []string{err.Error()}
		}
		for _, use := range regexp.MustCompile(`[{( ](?:t|around) "([^"]+)"`).FindAllStringSubmatch(string(text), -1) {
			if _, ok := english[use[1]]; !ok && (isShell || !strings.HasPrefix(use[1], "page.")) {
				found = append(found, fmt.Sprintf("%s uses the message %s, which English lacks", name, use[1]))
			}
		}
	}
	return found
}

// arguments returns, for each message that is not empty, the arguments it uses.
func arguments(files fs.FS, code string) (map[string]string, error) {
	name := "messages/" + code + ".toml"
	data, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, err
	}
	file, err := i18n.ParseMessageFileBytes(data, name, map[string]i18n.UnmarshalFunc{"toml": toml.Unmarshal})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	argument, all := regexp.MustCompile(`{{.*?}}`), map[string]string{}
	for _, message := range file.Messages {
		if used := argument.FindAllString(message.Other, -1); message.Other != "" {
			slices.Sort(used)
			all[message.ID] = strings.Join(slices.Compact(used), " ")
		}
	}
	return all, nil
}
