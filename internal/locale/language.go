// Package locale holds everything that invitees read, in every language.
//
// A language is one file, messages/CODE.toml. Its first section, [language],
// describes it, and the others hold go-i18n messages. Those are parsed when the
// language is first used.
package locale

import (
	"bufio"
	"embed"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"
)

const english = "en"

//go:embed messages/*.toml
var files embed.FS

// known is a view of the embedded files, and as constant as they are.
var known = sync.OnceValue(readFolder)

// Language is one that has a file. Its zero value writes English.
type Language struct {
	// Code is the name of the file, such as "de".
	Code string
	// Name is in the language itself.
	Name        string
	RightToLeft bool
	// MachineMade marks a translation that no speaker has checked.
	MachineMade bool
	// UsernameLetters says how letters are spelt in a suggested username, as in
	// "ä=ae ö=oe". Other letters lose their accents, or are transliterated.
	UsernameLetters string
}

type folder struct {
	languages []Language
	catalogs  map[string]func() (*catalog, error) // by code
}

func readFolder() folder {
	f := folder{catalogs: map[string]func() (*catalog, error){}}
	for _, code := range Codes() {
		language, err := describe(code)
		if err != nil { // the files are part of the program, and its tests read them all
			panic(fmt.Errorf("%s: %w", fileOf(code), err))
		}
		f.languages = append(f.languages, language)
		f.catalogs[code] = sync.OnceValues(func() (*catalog, error) { return loadCatalog(language) })
	}
	return f
}

func fileOf(code string) string { return "messages/" + code + ".toml" }

// describe reads a file's first section, and no further.
func describe(code string) (Language, error) {
	file, err := files.Open(fileOf(code))
	if err != nil {
		return Language{}, err
	}
	defer file.Close()
	var section []byte
	for lines := bufio.NewScanner(file); lines.Scan(); {
		if line := lines.Text(); strings.HasPrefix(line, "[") && !strings.HasPrefix(line, "[language]") {
			break
		}
		section = append(append(section, lines.Bytes()...), '\n')
	}
	var head struct {
		Language struct {
			Name, Direction string
			MachineMade     bool   `toml:"machine_made"`
			UsernameLetters string `toml:"username_letters"`
		}
	}
	if err := toml.Unmarshal(section, &head); err != nil {
		return Language{}, err
	}
	l := head.Language
	if l.Name == "" || l.Direction != "ltr" && l.Direction != "rtl" {
		return Language{}, fmt.Errorf("it must begin with [language], a name, and the direction %q or %q", "ltr", "rtl")
	}
	return Language{Code: code, Name: l.Name, RightToLeft: l.Direction == "rtl", MachineMade: l.MachineMade, UsernameLetters: l.UsernameLetters}, nil
}

// Codes lists the languages' codes: English, then the others in alphabetical order.
func Codes() []string {
	codes := []string{english}
	entries, _ := files.ReadDir("messages")
	for _, entry := range entries {
		if code := strings.TrimSuffix(entry.Name(), ".toml"); code != english {
			codes = append(codes, code)
		}
	}
	return codes
}

// Languages lists every language, in the order of [Codes].
func Languages() []Language { return slices.Clone(known().languages) }

// English is the language that has every message.
func English() Language { return known().languages[0] }

// Find returns the language of a tag such as "de", "pt-BR" or "pt_BR".
func Find(tag string) (Language, bool) {
	if end := strings.IndexAny(tag, "-_"); end >= 0 {
		tag = tag[:end]
	}
	for _, candidate := range known().languages {
		if strings.EqualFold(candidate.Code, tag) {
			return candidate, true
		}
	}
	return Language{}, false
}

// Parse is [Find] for a tag that someone typed. Nothing is English.
func Parse(tag string) (Language, error) {
	if tag = strings.TrimSpace(tag); tag == "" {
		return English(), nil
	}
	if found, ok := Find(tag); ok {
		return found, nil
	}
	return Language{}, fmt.Errorf("%q is not one of %s", tag, strings.Join(Codes(), ", "))
}
