package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// serviceLink matches what Kubernetes sets for a Service such as usher-xmpp.
var serviceLink = regexp.MustCompile(`^\w+_(PORT=(tcp|udp|sctp)://|(SERVICE_(HOST|PORT\w*)|PORT_\d+_(TCP|UDP|SCTP)\w*)=)`)

func (c *Config) loadEnvironment(environ []string, settings []Setting) error {
	variables := map[string]string{}
	var problems []error
	for _, entry := range environ {
		switch name, value, _ := strings.Cut(entry, "="); {
		case name == "TZ":
			_, err := Zone(value)
			problems = append(problems, err)
		case strings.HasPrefix(name, "USHER_") && !serviceLink.MatchString(entry):
			variables[name] = value
		}
	}
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		n := slices.IndexFunc(settings, func(s Setting) bool { return s.Variable() == name })
		if n < 0 {
			if best, distance := nearest(name, settings, Setting.Variable); distance <= 2 || looksLikeOurs(name, settings) {
				problems = append(problems, fmt.Errorf("unknown variable %s: did you mean %s?", name, best))
			}
			continue
		}
		s := settings[n]
		value := s.unquoted(variables[name])
		if value == "" && s.field.Kind() != reflect.Slice && s.Key != "xmpp.listen" {
			continue // as when a compose file passes on a variable that is not set
		}
		if s.FromFile && Unquote(variables[strings.TrimSuffix(name, "_FILE")]) != "" {
			problems = append(problems, fmt.Errorf("set %s or %s, not both", strings.TrimSuffix(name, "_FILE"), name))
		} else if err := s.set(value, ""); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", name, err))
		}
		c.given = append(c.given, s.name())
		if value != strings.TrimSpace(variables[name]) && value == Unquote(variables[name]) {
			c.unquoted = append(c.unquoted, s.Key)
		}
	}
	return errors.Join(problems...)
}

// unquoted drops the quotes that Compose and docker --env-file leave in a value,
// except where they may have become part of it.
func (s Setting) unquoted(value string) string {
	bare := Unquote(value)
	switch {
	case bare == "":
	case s.field.Kind() == reflect.Slice:
		if strings.HasPrefix(bare, "[") && strings.HasSuffix(bare, "]") {
			bare = bare[1 : len(bare)-1]
		}
		items := splitList(bare, s.separator)
		for n, item := range items {
			items[n] = Unquote(item)
		}
		return strings.Join(items, s.separator)
	case s.Key == "secret_key", s.Key == "fasp.upstream_secret":
		return value // the database, or the upstream, may have been given the quotes too
	case s.Key == "data", s.Key == "database":
		if _, err := os.Stat(value); err == nil {
			return value
		}
	}
	return bare
}

// looksLikeOurs reports whether a variable begins with the same word as a setting.
// Others use the prefix too: a compose file may have USHER_PORT.
func looksLikeOurs(name string, settings []Setting) bool {
	firstWord := func(variable string) string { return strings.Split(variable, "_")[1] }
	return !strings.Contains(name, "_PORT") && !strings.Contains(name, "_SERVICE_") &&
		slices.ContainsFunc(settings, func(s Setting) bool { return firstWord(s.Variable()) == firstWord(name) })
}
