package locale

import (
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nicksnyder/go-i18n/v2/i18n"
)

// messagesOf returns the messages that are not empty, by id.
func messagesOf(t *testing.T, code string) map[string]*i18n.Message {
	t.Helper()
	data, err := files.ReadFile(fileOf(code))
	if err != nil {
		t.Fatal(err)
	}
	messages, err := parseMessages(data)
	if err != nil {
		t.Fatalf("%s: %v", fileOf(code), err)
	}
	byID := map[string]*i18n.Message{}
	for _, message := range messages {
		if i18n.NewMessageTemplate(message) != nil {
			byID[message.ID] = message
		}
	}
	return byID
}

func TestEveryLanguageHasEveryMessage(t *testing.T) {
	want := messagesOf(t, english)
	for _, language := range Languages() {
		have := messagesOf(t, language.Code)
		if missing := without(want, have); len(missing) > 0 {
			t.Errorf("%s lacks %s", language.Code, strings.Join(missing, ", "))
		}
		if extra := without(have, want); len(extra) > 0 {
			t.Errorf("%s has %s, which English lacks", language.Code, strings.Join(extra, ", "))
		}
	}
}

func without(these, those map[string]*i18n.Message) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(these)), func(id string) bool { return those[id] != nil })
}

func TestMessagesThatTemplatesNameExist(t *testing.T) {
	have, project, uses := messagesOf(t, english), os.DirFS("../.."), 0
	named := regexp.MustCompile(`[{( ](?:t|around) "([^"]+)"`)
	err := fs.WalkDir(project, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." && name[0] == '.' {
			return fs.SkipDir
		}
		if err != nil || path.Ext(name) != ".html" {
			return err
		}
		text, err := fs.ReadFile(project, name)
		for _, use := range named.FindAllStringSubmatch(string(text), -1) {
			if uses++; have[use[1]] == nil {
				t.Errorf("%s uses the message %s, which English lacks", name, use[1])
			}
		}
		return err
	})
	if err != nil || uses == 0 {
		t.Errorf("found %d uses: %v", uses, err)
	}
}
