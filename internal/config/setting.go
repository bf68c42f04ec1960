package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"

	"github.com/usher-invites/usher/internal/input/textfile"
	"github.com/usher-invites/usher/internal/input/when"
)

// maxFileSize bounds the settings file and each secret's file.
const maxFileSize = 256 << 10

// settingLine matches a line of YAML, JSON, TOML, Lua or shell that gives a secret a name.
var settingLine = regexp.MustCompile(`(?im)^[\s{]*(?:export\s+)?"?((?:[a-z]+[_.])*(?:secret|token|password|database|url|api))"?\s*[:=]\s*[^\s=]`)

// prefixedSecret matches the lines that may as well be secrets, such as token:a1b2.
var prefixedSecret = regexp.MustCompile(`(?i)^[a-z]+[:=][^\s"']+$`)

// Setting is one key.
type Setting struct {
	Key     string
	Default string
	// FromFile marks the _file form of a secret.
	FromFile bool
	field    reflect.Value
	// separator stands between the items of a list that is given as text.
	separator string
}

// settingsOf lists every key of a section, in the order of the fields.
func settingsOf(section reflect.Value, prefix string) (all []Setting) {
	for info, field := range section.Fields() {
		key, ok := info.Tag.Lookup("key")
		switch {
		case !ok:
		case field.Kind() == reflect.Struct:
			all = append(all, settingsOf(field, prefix+key+".")...)
		default:
			all = append(all, Setting{Key: prefix + key, Default: info.Tag.Get("default"), field: field, separator: cmp.Or(info.Tag.Get("separator"), ",")})
			if info.Type == reflect.TypeFor[Secret]() {
				all = append(all, Setting{Key: prefix + key + "_file", FromFile: true, field: field})
			}
		}
	}
	return all
}

// Variable returns the name of the setting in the environment.
func (s Setting) Variable() string {
	return "USHER_" + strings.ToUpper(strings.ReplaceAll(s.Key, ".", "_"))
}

// name is the key that a _file form stands in for.
func (s Setting) name() string {
	if s.FromFile {
		return strings.TrimSuffix(s.Key, "_file")
	}
	return s.Key
}

// set parses text into the field. Relative paths start at dir.
func (s Setting) set(text, dir string) (err error) {
	text = strings.TrimSpace(text)
	switch field := s.field.Addr().Interface().(type) {
	case *string:
		*field = text
	case *Path:
		*field = Path(within(dir, text))
	case *Secret:
		if s.FromFile {
			if text, err = readSecret(within(dir, text)); err != nil {
				return err
			}
		}
		if name := s.nameWithin(text); name != "" && !prefixedSecret.MatchString(text) {
			return fmt.Errorf("has a line of a settings file, which begins with %s: give the secret alone, without that name or quotes", name)
		}
		if s.name() == "database" && !strings.ContainsAny(text, ":=") {
			text = within(dir, text)
		}
		*field = Secret(text)
	case *[]string:
		*field = splitList(text, s.separator)
	case *bool:
		*field, err = parseBool(text)
	case *int:
		if *field, err = strconv.Atoi(text); err != nil || *field < 0 {
			return fmt.Errorf("%q is not a whole number from 0 up", text)
		}
	case *time.Duration:
		*field = 0
		if text != "0" && !strings.EqualFold(text, "never") {
			*field, err = when.Duration(text)
		}
	default:
		panic("config: no parser for " + s.Key)
	}
	return err
}

// nameWithin returns the name that a secret seems to have been copied with, if any.
func (s Setting) nameWithin(secret string) string {
	// Any text will do as the secret key, and the database's name has a check of its own.
	if line := settingLine.FindStringSubmatch(secret); line != nil && s.name() != "secret_key" && s.name() != "database" {
		return line[1]
	}
	return ""
}

// setTOML takes a value as the TOML parser gives it.
func (s Setting) setTOML(value any, dir string) error {
	items, isList := value.([]any)
	field, wantsList := s.field.Addr().Interface().(*[]string)
	if !isList {
		return s.set(fmt.Sprint(value), dir)
	}
	if !wantsList {
		return errors.New("takes one value, not a list")
	}
	*field = nil
	for _, item := range items {
		text, ok := item.(string)
		if !ok {
			return errors.New(`takes a list of strings, such as ["a", "b"]`)
		}
		*field = append(*field, strings.TrimSpace(text))
	}
	return nil
}

func readSecret(path string) (string, error) {
	text, err := textfile.ReadFile(path, maxFileSize)
	if text = strings.TrimSpace(text); err == nil && text == "" {
		err = fmt.Errorf("%s is empty", path)
	}
	return text, err
}

func within(dir, path string) string {
	if path == "" || dir == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

func splitList(text, separator string) (items []string) {
	for item := range strings.SplitSeq(text, separator) {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

// nearest returns the name closest to an unknown one, and how many edits away it is.
func nearest(unknown string, settings []Setting, nameOf func(Setting) string) (best string, distance int) {
	for _, s := range settings {
		if d := levenshtein.ComputeDistance(unknown, nameOf(s)); best == "" || d < distance {
			best, distance = nameOf(s), d
		}
	}
	return best, distance
}
