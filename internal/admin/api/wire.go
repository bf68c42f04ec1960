package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

const (
	defaultPageSize = 100
	maxPageSize     = 1000
)

func invalid(field, reason string) error { return &tokens.FieldError{Field: field, Reason: reason} }

func malformed(reason string) error {
	return &admin.Problem{Status: http.StatusBadRequest, Code: "malformed", Message: reason}
}

// decode reads a JSON object into request. No body is an empty object. An unknown
// field is refused: a misspelt limit must not turn into the default.
func decode(r *http.Request, request any) error {
	body, err := io.ReadAll(r.Body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	} else if err != nil {
		return malformed("the body did not arrive whole")
	}
	switch body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff"))); {
	case len(body) == 0:
		return nil
	case body[0] != '{' || !utf8.Valid(body):
		return malformed("the body must be a JSON object, in UTF-8")
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(request); err != nil {
		return explainJSON(err)
	}
	if decoder.InputOffset() < int64(len(body)) {
		return malformed("the body goes on after its JSON object")
	}
	return nil
}

func explainJSON(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		wanted := map[reflect.Kind]string{
			reflect.Int: "a whole number", reflect.Bool: "true or false", reflect.Slice: "an array of strings", reflect.String: "a string",
		}
		// The path begins with the name of any embedded struct.
		return invalid(wrong.Field[strings.LastIndex(wrong.Field, ".")+1:], "expected "+wanted[wrong.Type.Kind()])
	}
	if quoted, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
		return invalid(strings.Trim(quoted, `"`), "is not a field of this request")
	}
	return malformed("the body is not valid JSON: " + err.Error())
}

// pathID returns the {id} of the route.
func pathID(r *http.Request) string {
	id := chi.URLParam(r, "id")
	if plain, err := url.PathUnescape(id); err == nil {
		return plain
	}
	return id
}

// parameters returns the query. An unknown name is refused, since a misspelt
// filter would select everything.
func parameters(r *http.Request, known ...string) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, malformed("the query cannot be read: " + err.Error())
	}
	for name := range query {
		if len(known) == 0 {
			return nil, invalid(name, "this route takes no query parameters")
		}
		if !slices.Contains(known, name) {
			return nil, invalid(name, "is not one of the parameters "+strings.Join(known, ", "))
		}
	}
	return query, nil
}

// unfiltered refuses a query to a list that always comes whole.
func unfiltered(serve handler) handler {
	return func(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
		if _, err := parameters(r); err != nil {
			return err
		}
		return serve(w, r, key)
	}
}

// listParameters returns the query of a list, and the page that it asks for.
func listParameters(r *http.Request, filters ...string) (query url.Values, paging admin.Paging, err error) {
	if query, err = parameters(r, append(filters, "cursor", "limit")...); err != nil {
		return nil, paging, err
	}
	if paging.Size, err = admin.Number(query, "limit", defaultPageSize); err != nil || paging.Size < 1 || paging.Size > maxPageSize {
		return nil, paging, invalid("limit", fmt.Sprintf("must be from 1 to %d", maxPageSize))
	}
	paging.After, err = admin.ParseCursor(query.Get("cursor"))
	return query, paging, err
}

// list is the shape of every answer with several records.
type list[T any] struct {
	Items      []T     `json:"items"`
	NextCursor *string `json:"next_cursor"`
}

func listOf[T, J any](page admin.Page[T], public func(T) J) list[J] {
	out := list[J]{Items: make([]J, len(page.Items))}
	for n, item := range page.Items {
		out.Items[n] = public(item)
	}
	if page.Next != 0 {
		out.NextCursor = new(strconv.FormatInt(page.Next, 10))
	}
	return out
}

func whole[T any](items []T) list[T] { return list[T]{Items: append([]T{}, items...)} }

// answer sends value with 200, unless there is an error to return.
func answer(w http.ResponseWriter, value any, err error) error {
	if err == nil {
		web.WriteJSON(w, http.StatusOK, value)
	}
	return err
}

// done sends 204, unless there is an error to return.
func done(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}
