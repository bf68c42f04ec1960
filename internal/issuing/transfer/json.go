package transfer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// jsonReader walks a document one entry at a time.
type jsonReader struct {
	*File
	decoder *json.Decoder
	entries int
	// fields remembers what each key has meant.
	fields map[string]field
}

// readJSON reads any number of objects and arrays of objects. An object is an
// invite, unless it wraps a list as Synapse's admin API and usher's own do.
func (f *File) readJSON(text string) error {
	j := &jsonReader{File: f, decoder: json.NewDecoder(strings.NewReader(text)), fields: map[string]field{}}
	j.decoder.UseNumber()
	var err error
	for err == nil && strings.TrimSpace(text[j.decoder.InputOffset():]) != "" {
		err = j.document()
	}
	if _, broken := errors.AsType[*json.SyntaxError](err); broken {
		at := int(j.decoder.InputOffset())
		before := text[:len(text)-len(strings.TrimLeft(text[at:], " \t\r\n"))]
		column := len([]rune(before[strings.LastIndex(before, "\n")+1:])) + 1
		return fmt.Errorf("line %d, column %d: not valid JSON: %w", strings.Count(before, "\n")+1, column, err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("line %d: the JSON breaks off: the file is incomplete", strings.Count(strings.TrimSpace(text), "\n")+1)
	}
	return err
}

func (j *jsonReader) document() error {
	switch opening, err := j.decoder.Token(); {
	case err != nil:
		return err
	case opening == json.Delim('['):
		return j.list()
	case opening == json.Delim('{'):
		return j.object(true)
	}
	return j.notAnObject()
}

func (j *jsonReader) notAnObject() error {
	return fmt.Errorf(`entry %d: is not an object such as {"token": "abc"}`, j.entries+1)
}

// list reads on from an opening bracket.
func (j *jsonReader) list() error {
	for {
		switch next, err := j.decoder.Token(); {
		case err != nil, next == json.Delim(']'):
			return err
		case next != json.Delim('{'):
			return j.notAnObject()
		}
		if err := j.object(false); err != nil {
			return err
		}
	}
}

// object reads on from an opening brace.
func (j *jsonReader) object(mayWrap bool) error {
	r := &record{number: j.entries + 1}
	var seen [fieldCount]bool
	wraps := false
	for {
		next, err := j.decoder.Token()
		if err != nil {
			return err
		}
		key, isKey := next.(string)
		if !isKey {
			break
		}
		if mayWrap && (key == "registration_tokens" || key == "invites") {
			wraps, err = true, j.wrapped(key)
		} else {
			err = j.member(r, key, &seen)
		}
		if err != nil {
			return err
		}
	}
	if wraps {
		return nil
	}
	if j.entries++; seen == [fieldCount]bool{} {
		return fmt.Errorf("entry %d: has no field that usher knows, such as token or name (it has: %s)", r.number, strings.Join(j.Ignored, ", "))
	}
	r.synapse = seen[fieldExpiryTime]
	return j.add(r)
}

func (j *jsonReader) wrapped(key string) error {
	switch opening, err := j.decoder.Token(); {
	case err != nil, opening == nil: // Go programs write null for an empty list
		return err
	case opening != json.Delim('['):
		return fmt.Errorf("field %s: is not a list", key)
	}
	return j.list()
}

func (j *jsonReader) member(r *record, key string, seen *[fieldCount]bool) error {
	var raw json.RawMessage
	if err := j.decoder.Decode(&raw); err != nil {
		return err
	}
	field, known := j.fields[key]
	if !known {
		if field, known = fieldNamed(key); !known {
			j.ignore(key)
			return nil
		}
		if len(j.fields) < maxColumns {
			j.fields[key], j.labels[field] = field, "field "+clip(key)
		}
	}
	if seen[field] {
		return j.fault(r.number, field.refuse("is given twice: remove one"))
	}
	seen[field] = true
	var err error
	switch {
	case raw[0] == 'n':
		r.null[field] = true
	case raw[0] == '"':
		err = json.Unmarshal(raw, &r.text[field])
	case raw[0] == '[' && (field == fieldServices || field == fieldRooms || field == fieldXMPPRooms):
		var items []string
		if json.Unmarshal(raw, &items) != nil {
			return j.fault(r.number, field.refuse("must be a list of strings"))
		}
		r.text[field] = strings.Join(items, " ")
	case raw[0] == '[' || raw[0] == '{':
		return j.fault(r.number, field.refuse("must be a single value"))
	default:
		r.text[field] = string(raw)
	}
	return err
}
