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
	keys    map[string]*column
	// announced is how many entries the file says there are.
	announced int
}

// readJSON reads any number of objects and arrays of objects. An object is an
// invite, unless it wraps a list as the APIs of Synapse, MAS and usher do.
func (f *File) readJSON(text string) error {
	j := &jsonReader{File: f, decoder: json.NewDecoder(strings.NewReader(text)), keys: map[string]*column{}}
	j.decoder.UseNumber()
	var err error
	for err == nil && strings.TrimSpace(text[j.decoder.InputOffset():]) != "" {
		err = j.document()
	}
	if j.entries < j.announced {
		f.warn("The file has %d of the server's %d tokens. Import its other pages too.", j.entries, j.announced)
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
		switch wrapper := strings.ToLower(key); {
		case mayWrap && (wrapper == "registration_tokens" || wrapper == "invites"):
			wraps, err = true, j.wrapped(key)
		case mayWrap && wrapper == "data" && r.has == [fieldCount]bool{}:
			wraps, err = true, j.masData()
		case mayWrap && wrapper == "meta":
			err = j.masMeta()
		case wraps: // such as the cursor of the next page
			err = j.decoder.Decode(new(json.RawMessage))
		default:
			err = j.member(r, key)
		}
		if err != nil {
			return err
		}
	}
	if wraps {
		return nil
	}
	if j.entries++; r.has == [fieldCount]bool{} {
		return fmt.Errorf("entry %d: has no field that usher knows, such as token or name (it has: %s)", r.number, strings.Join(j.Ignored, ", "))
	}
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

// column remembers what each key means.
func (j *jsonReader) column(key string) (*column, error) {
	if c, ok := j.keys[key]; ok {
		return c, nil
	}
	c := j.newColumn("", key)
	for _, choice := range j.options.Columns {
		if !choice.names(key) {
			continue
		}
		if err := j.apply(choice, &c); err != nil {
			return nil, err
		}
	}
	if c.known {
		j.labels[c.field] = c.label()
	}
	if len(j.keys) < maxColumns {
		j.keys[key] = &c
	}
	return &c, nil
}

func (j *jsonReader) member(r *record, key string) error {
	var raw json.RawMessage
	if err := j.decoder.Decode(&raw); err != nil {
		return err
	}
	c, err := j.column(key)
	if err != nil {
		return err
	}
	text, field, nested := string(raw), c.field, raw[0] == '[' || raw[0] == '{'
	switch {
	case raw[0] == 'n':
		text = ""
	case raw[0] == '"':
		err = json.Unmarshal(raw, &text)
	case !c.known:
	case raw[0] == '[' && (field == fieldServices || field == fieldRooms || field == fieldXMPPRooms || field == fieldEmail && c.own):
		var items []string
		if json.Unmarshal(raw, &items) != nil {
			return j.fault(r.number, field.refuse("must be a list of strings"))
		}
		text = strings.Join(items, " ")
	case nested && c.own:
		return j.fault(r.number, field.refuse("must be a single value"))
	}
	if c.known && !c.own && !c.chosen && (nested || r.has[field]) {
		c = &column{heading: key, mayTellUse: c.mayTellUse}
	}
	switch {
	case !c.known:
		j.ignore(key)
	case r.has[field] && (r.own[field] || !field.isPersonal()):
		return j.fault(r.number, field.refuse("is given twice: remove one"))
	default:
		r.null[field] = raw[0] == 'n'
	}
	r.set(c, text)
	return err
}
