package page

import (
	"bytes"
	"html/template"
	"net/http"
	"slices"
	"strings"
)

// Stencil is a rendered page with blanks. Filling them costs a small part of
// what running the templates does.
type Stencil struct {
	// texts has one entry more than blanks, which come between them.
	texts  []string
	blanks []int
}

// Stencil renders a page in the request's language, and leaves a blank wherever
// it holds one of the marks. A mark is letters and digits that nobody can guess.
func (s *Set) Stencil(r *http.Request, name string, view any, marks []template.HTML) (*Stencil, error) {
	var rendered strings.Builder
	if err := s.execute(&rendered, r, name, view); err != nil {
		return nil, err
	}
	stencil := &Stencil{texts: []string{rendered.String()}}
	for blank, mark := range marks {
		for n := 0; n < len(stencil.texts); n++ {
			if before, after, found := strings.Cut(stencil.texts[n], string(mark)); found {
				stencil.texts = slices.Replace(stencil.texts, n, n+1, before, after)
				stencil.blanks = slices.Insert(stencil.blanks, n, blank)
			}
		}
	}
	return stencil, nil
}

// Fill answers as Render does, with a value for each of the stencil's marks. The
// values are not escaped, so each must suit every place where its mark was.
func (s *Set) Fill(w http.ResponseWriter, r *http.Request, stencil *Stencil, values []template.HTML) {
	s.answer(w, r, http.StatusOK, func(body *bytes.Buffer) error {
		body.WriteString(stencil.texts[0])
		for n, blank := range stencil.blanks {
			body.WriteString(string(values[blank]))
			body.WriteString(stencil.texts[n+1])
		}
		return nil
	})
}
