package console

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/tokens"
)

// form is what was typed, and what is wrong with it. Its controls are named as
// the fields of a [tokens.FieldError] are.
type form struct {
	url.Values
	Problem *tokens.FieldError
}

// refusal returns the form with err at its field, or false if err is about none.
func refusal(values url.Values, err error) (form, bool) {
	if errors.Is(err, tokens.ErrDuplicate) {
		return form{values, &tokens.FieldError{Field: "token", Reason: tokens.ErrDuplicate.Error()}}, true
	}
	if scope, ok := errors.AsType[*admin.ScopeError](err); ok && scope.Field != "" {
		return form{values, &tokens.FieldError{Field: scope.Field, Reason: scope.Error()}}, true
	}
	problem, ok := errors.AsType[*tokens.FieldError](err)
	return form{values, problem}, ok
}

// field is one text control.
type field struct{ Name, Label, Hint, Value, Error string }

// Field describes a control for the "input" and "textarea" templates.
func (f form) Field(name, label, hint string) field {
	return field{name, label, hint, f.Get(name), f.ErrorAt(name)}
}

// ErrorAt returns what is wrong with any of these fields, or nothing.
func (f form) ErrorAt(names ...string) string {
	if f.Problem == nil || len(names) > 0 && !slices.Contains(names, f.Problem.Field) {
		return ""
	}
	return sentence(f.Problem.Reason)
}

// choice is one checkbox or radio button.
type choice struct {
	Name, Value, Label string
	Chosen             bool
}

// Choice describes a control for the "checkbox" and "radio" templates.
func (f form) Choice(name, value, label string) choice {
	return choice{name, value, label, slices.Contains(f.Values[name], value)}
}

// Filled reports whether any of these fields has a value.
func (f form) Filled(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return f.text(name) != "" })
}

// text undoes the CRLF that browsers send for a line break.
func (f form) text(name string) string {
	return strings.TrimSpace(strings.ReplaceAll(f.Get(name), "\r\n", "\n"))
}

// lines returns the lines of a field that are not blank.
func (f form) lines(name string) (lines []string) {
	for line := range strings.Lines(f.text(name)) {
		if line = strings.Join(strings.Fields(line), " "); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// either returns the first of these fields that has a value.
func (f form) either(first, second string) string { return cmp.Or(f.text(first), f.text(second)) }
