// Package activitypub reads accounts and posts from the servers that hold them,
// and serves the actor in whose name it asks.
package activitypub

import (
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Object is an actor or a post. A property of an unexpected shape reads as
// missing, and a missing consent is a no.
type Object struct {
	ID    string       `json:"id"`
	Types many[string] `json:"type"`

	Discoverable bool   `json:"discoverable"`
	Indexable    bool   `json:"indexable"` // FEP-5feb
	Username     string `json:"preferredUsername"`
	Name         string `json:"name"`
	Summary      string `json:"summary"`

	AttributedTo many[reference]   `json:"attributedTo"`
	To           many[reference]   `json:"to"`
	InReplyTo    many[reference]   `json:"inReplyTo"`
	Published    string            `json:"published"`
	Sensitive    bool              `json:"sensitive"`
	Content      string            `json:"content"`
	ContentMap   map[string]string `json:"contentMap"`
	Tags         many[link]        `json:"tag"`
	Attachments  many[link]        `json:"attachment"`
	Likes        collection        `json:"likes"`
	Shares       collection        `json:"shares"`
}

type link struct{ Type, Name, Href string }

type collection struct {
	TotalItems float64 `json:"totalItems"`
}

// maxList bounds the items read of one property.
const maxList = 200

// many is a list, which JSON-LD may also write as its only item.
type many[T any] []T

// UnmarshalJSON implements [json.Unmarshaler].
func (m *many[T]) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		if string(data) == "null" {
			return nil
		}
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	var items [maxList]*T // an array makes the decoder skip the rest
	_ = json.Unmarshal(data, &items)
	for _, item := range items {
		if item != nil {
			*m = append(*m, *item)
		}
	}
	return nil
}

// reference is a URI, or an object that has one.
type reference string

// UnmarshalJSON implements [json.Unmarshaler].
func (r *reference) UnmarshalJSON(data []byte) error {
	var object struct{ ID string }
	if json.Unmarshal(data, &object.ID) != nil {
		_ = json.Unmarshal(data, &object)
	}
	*r = reference(object.ID)
	return nil
}

// Parse reads an object. It fails only for what is not JSON.
func Parse(data []byte) (o Object, err error) {
	err = json.Unmarshal(data, &o)
	if _, wrongShape := errors.AsType[*json.UnmarshalTypeError](err); wrongShape {
		err = nil
	}
	return o, err
}

func (o Object) is(types ...string) bool {
	return slices.ContainsFunc(o.Types, func(t string) bool { return slices.Contains(types, t) })
}

// IsActor reports whether the object is an account.
func (o Object) IsActor() bool {
	return o.is("Person", "Service", "Application", "Group", "Organization")
}

// IsPost is false of a boost, whose sender's consent says nothing of the author's.
func (o Object) IsPost() bool {
	return o.is("Note", "Question", "Article", "Page", "Image", "Video", "Audio", "Event")
}

// IsPublic looks at "to" alone: the public in "cc" means unlisted.
func (o Object) IsPublic() bool {
	return slices.ContainsFunc(o.To, func(to reference) bool {
		return to == "https://www.w3.org/ns/activitystreams#Public" || to == "as:Public" || to == "Public"
	})
}

// Author returns the URI of the first author, or nothing.
func (o Object) Author() string {
	if len(o.AttributedTo) == 0 {
		return ""
	}
	return string(o.AttributedTo[0])
}

// PublishedAt is zero if the object does not say.
func (o Object) PublishedAt() time.Time {
	at, _ := time.Parse(time.RFC3339, o.Published)
	return at
}

var languageTag = regexp.MustCompile(`^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8}){0,4}$`)

// IsLanguage reports whether text has the form of a language tag (RFC 4647 section 2.1).
func IsLanguage(text string) bool { return languageTag.MatchString(text) }

// Language returns the tag of the post's text in lower case, or nothing.
func (o Object) Language() (tag string) {
	for _, key := range slices.Sorted(maps.Keys(o.ContentMap)) {
		if IsLanguage(key) && (tag == "" || o.ContentMap[key] == o.Content) {
			tag = key
		}
	}
	return strings.ToLower(tag)
}
