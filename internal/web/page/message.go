package page

import (
	"errors"
	"net/http"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

const (
	messagePage = "message"
	// HelpRoute is the page that says how to sign in.
	HelpRoute = "/help"
)

// Message is a page that says one thing, in words that are already translated.
type Message struct {
	// Icon is check, clock, alert, stop, search, globe, ticket or chat.
	Icon        string
	Title, Text string
	// Ask adds whom to ask for a new invite.
	Ask bool
	// Next is a route to go on to, and NextLabel the words on its button.
	Next, NextLabel string
	// Help adds a link to the sign-in steps, and HelpLeads makes it the main button.
	Help, HelpLeads bool
}

// Message answers with a page that says one thing.
func (s *Set) Message(w http.ResponseWriter, r *http.Request, status int, message Message) {
	s.Render(w, r, status, messagePage, message)
}

// NotFound answers that there is no such page.
func (s *Site) NotFound(w http.ResponseWriter, r *http.Request) {
	s.explain(w, r, http.StatusNotFound, "not_found")
}

// Fail answers with the page for an error: an invite that does not admit (404 or
// 410), a [*tokens.LimitError] (429), or else a fault, which it logs (503).
func (s *Site) Fail(w http.ResponseWriter, r *http.Request, err error) {
	if limit, ok := errors.AsType[*tokens.LimitError](err); ok {
		web.RetryAfter(w, limit.RetryAfter)
		s.explain(w, r, http.StatusTooManyRequests, "too_many")
		return
	}
	if message, status := s.Refusal(r, err); status != 0 {
		s.shell.Message(w, r, status, message)
		return
	}
	if r.Context().Err() == nil {
		s.log.Error("answer a page", "error", err)
	}
	w.Header().Set("Retry-After", "10")
	s.explain(w, r, http.StatusServiceUnavailable, "unavailable")
}

// Refusal returns the page and the status for an invite that does not admit. For
// any other error the status is zero.
func (s *Site) Refusal(r *http.Request, err error) (Message, int) {
	for _, refusal := range []struct {
		cause    error
		status   int
		id, icon string
	}{
		{tokens.ErrNotFound, http.StatusNotFound, "unknown", "search"},
		{tokens.ErrExpired, http.StatusGone, "expired", "clock"},
		{tokens.ErrUsedUp, http.StatusGone, "used_up", "ticket"},
		{tokens.ErrRevoked, http.StatusGone, "revoked", "stop"},
		{tokens.ErrWrongService, http.StatusGone, "wrong_service", "stop"},
		{tokens.ErrTooLate, http.StatusGone, "too_late", "clock"},
	} {
		if errors.Is(err, refusal.cause) {
			message := s.message(r, refusal.id, refusal.icon)
			message.Ask = refusal.id != "too_late" // the same invite may still do
			message.Next, message.NextLabel = "/", s.shell.Text(r, "page.enter_code")
			return message, refusal.status
		}
	}
	return Message{}, 0
}

// ParseForm reads a posted form, URL-encoded or multipart, into r.PostForm. If it
// cannot, it answers the request and returns false.
func (s *Site) ParseForm(w http.ResponseWriter, r *http.Request) bool {
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(web.MaxBody)
	}
	if err == nil || errors.Is(err, http.ErrNotMultipart) {
		return true
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		s.explain(w, r, http.StatusRequestEntityTooLarge, "too_large")
	} else {
		s.explain(w, r, http.StatusBadRequest, "bad_form")
	}
	return false
}

func (s *Site) explain(w http.ResponseWriter, r *http.Request, status int, id string) {
	message := s.message(r, id, "alert")
	if status == http.StatusNotFound {
		message.Icon, message.Next, message.NextLabel = "search", "/", s.shell.Text(r, "page.enter_code")
	}
	s.shell.Message(w, r, status, message)
}

func (s *Site) message(r *http.Request, id, icon string) Message {
	return Message{Icon: icon, Title: s.shell.Text(r, "page."+id+"_title"), Text: s.shell.Text(r, "page."+id)}
}
