package config

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/usher-invites/usher/internal/input/textfile"
)

// DefaultFile is read from the working folder if it is there.
const DefaultFile = "usher.toml"

// Load reads the file, or DefaultFile if it is empty, and then the variables in
// environ, which win. The checks are the parts' own. It reports every problem
// that it finds, not only the first.
func Load(file string, environ []string, checks ...func(*Config) error) (*Config, error) {
	c := &Config{}
	settings := settingsOf(reflect.ValueOf(c).Elem(), "")
	for _, s := range settings {
		if s.Default == "" {
			continue
		}
		if err := s.set(s.Default, ""); err != nil {
			return nil, fmt.Errorf("the default of %s: %w", s.Key, err)
		}
	}
	if err := errors.Join(c.loadFile(file, settings), c.loadEnvironment(environ, settings)); err != nil {
		return nil, err
	}
	problems := []error{c.finish()}
	for _, check := range checks {
		problems = append(problems, check(c))
	}
	if err := errors.Join(problems...); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Config) loadFile(file string, settings []Setting) error {
	optional := file == ""
	if optional {
		file = DefaultFile
	}
	text, assumed, err := textfile.ReadFileAssuming(file, maxFileSize)
	if optional && errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("read the settings: %w", err)
	}
	c.File = file
	values, err := parseTOML(text)
	if err != nil && assumed {
		return fmt.Errorf("%s: %w. The file is not in UTF-8, which may be the cause: save it as UTF-8", file, err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}

	var problems []error
	for _, key := range slices.Sorted(maps.Keys(values)) {
		n := slices.IndexFunc(settings, func(s Setting) bool { return s.Key == key })
		if n < 0 {
			problems = append(problems, fmt.Errorf("%s: unknown setting %q: %s", file, key, suggest(key, settings)))
			continue
		}
		s := settings[n]
		if _, twice := values[s.name()]; twice && s.FromFile {
			problems = append(problems, fmt.Errorf("%s: set %s or %s, not both", file, s.name(), s.Key))
		} else if assumed && key != "secret_key" && textfile.Garbled(fmt.Sprint(values[key])) {
			problems = append(problems, fmt.Errorf("%s: %s: is neither Unicode nor Windows-1252: save the file as UTF-8", file, key))
		} else if err := s.setTOML(values[key], filepath.Dir(file)); err != nil {
			problems = append(problems, fmt.Errorf("%s: %s: %w", file, key, err))
		}
		c.given = append(c.given, s.name())
	}
	return errors.Join(problems...)
}

func suggest(unknown string, settings []Setting) string {
	// A line added at the end of a file lands in whichever section is last.
	if _, last, nested := strings.Cut(unknown, "."); nested && slices.ContainsFunc(settings, func(s Setting) bool { return s.Key == last }) {
		return fmt.Sprintf("did you mean %q? It goes above the first [section]", last)
	}
	best, _ := nearest(unknown, settings, func(s Setting) string { return s.Key })
	for _, s := range settings {
		if strings.HasSuffix(s.Key, "."+unknown) {
			best = s.Key
			break
		}
	}
	return fmt.Sprintf("did you mean %q?", best)
}

// parseTOML returns the values by dotted, lower-case key.
func parseTOML(text string) (map[string]any, error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	var tree map[string]any
	err := toml.Unmarshal([]byte(text), &tree)
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		// The line is not quoted: it may hold a secret.
		row, column := syntax.Position()
		lines := strings.Split(text, "\n")
		return nil, fmt.Errorf("line %d, column %d: %s%s", row, column,
			strings.TrimPrefix(syntax.Error(), "toml: "), syntaxHint(lines[min(row, len(lines))-1]))
	}
	if err != nil {
		return nil, err
	}
	values := map[string]any{}
	return values, flatten(tree, "", values)
}

func syntaxHint(line string) string {
	switch {
	case strings.ContainsAny(line, "“”„‘’"):
		return ` (use straight quotes: ")`
	case strings.ContainsRune(line, '\u00a0'):
		return " (the line has a non-breaking space)"
	case strings.Contains(line, `\`):
		return " (put text with backslashes in 'single quotes')"
	case strings.Contains(line, "=") && !strings.ContainsAny(line, `"'`):
		return ` (put text in "quotes", and write true and false in lower case)`
	}
	return ""
}

func flatten(tree map[string]any, prefix string, into map[string]any) error {
	for name, value := range tree {
		key := prefix + strings.ToLower(name)
		if section, ok := value.(map[string]any); ok {
			if err := flatten(section, key+".", into); err != nil {
				return err
			}
		} else if _, twice := into[key]; twice {
			return fmt.Errorf("%s is set twice", key)
		} else {
			into[key] = value
		}
	}
	return nil
}
