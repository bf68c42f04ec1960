package config

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

func (c *Config) loadEnvironment(environ []string, settings []Setting) error {
	variables := map[string]string{}
	for _, entry := range environ {
		if name, value, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "USHER_") {
			variables[name] = value
		}
	}
	var problems []error
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		n := slices.IndexFunc(settings, func(s Setting) bool { return s.Variable() == name })
		if n < 0 {
			if best, distance := nearest(name, settings, Setting.Variable); distance <= 2 || looksLikeOurs(name, settings) {
				problems = append(problems, fmt.Errorf("unknown variable %s: did you mean %s?", name, best))
			}
			continue
		}
		s := settings[n]
		if variables[name] == "" && s.field.Kind() != reflect.Slice && s.Key != "xmpp.listen" {
			continue // as when a compose file passes on a variable that is not set
		}
		if s.FromFile && variables[strings.TrimSuffix(name, "_FILE")] != "" {
			problems = append(problems, fmt.Errorf("set %s or %s, not both", strings.TrimSuffix(name, "_FILE"), name))
		} else if err := s.set(variables[name], ""); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", name, err))
		}
		c.given = append(c.given, s.name())
	}
	return errors.Join(problems...)
}

// looksLikeOurs reports whether a variable begins with the same word as a setting.
// Others use the prefix too: Kubernetes sets USHER_PORT and USHER_XMPP_SERVICE_HOST.
func looksLikeOurs(name string, settings []Setting) bool {
	firstWord := func(variable string) string { return strings.Split(variable, "_")[1] }
	return !strings.Contains(name, "_PORT") && !strings.Contains(name, "_SERVICE_") &&
		slices.ContainsFunc(settings, func(s Setting) bool { return firstWord(s.Variable()) == firstWord(name) })
}
