package console

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens"
)

const (
	// maxBatch keeps the page that shows a new batch usable.
	maxBatch = 1000
	// keepExpiry is the preset that leaves an invite's expiry alone.
	keepExpiry = "keep"
)

// draftView is the form that creates invites or, if Invite has an id, edits one.
type draftView struct {
	frame
	Form    form
	Invite  tokens.Invite
	Offered []string
}

// Offers reports whether the form has the fields of a service.
func (v draftView) Offers(service string) bool { return slices.Contains(v.Offered, service) }

// Services returns the checkboxes of the services.
func (v draftView) Services() (choices []choice) {
	for _, name := range v.Offered {
		choices = append(choices, v.Form.Choice("services", name, serviceName(tokens.Service(name))))
	}
	return choices
}

func (c *console) showDraft(w http.ResponseWriter, r *http.Request, who session, invite tokens.Invite, f form) error {
	view := draftView{frame: c.frame(r, who, "/invites"), Form: f, Invite: invite}
	for _, service := range services.Names[tokens.Service]() {
		if service == tokens.App || slices.Contains(c.Issuing.On, service) || slices.Contains(invite.Services, service) {
			view.Offered = append(view.Offered, string(service))
		}
	}
	status := http.StatusOK
	if f.Problem != nil {
		status = http.StatusBadRequest
	}
	c.pages.Render(w, r, status, "draft", view)
	return nil
}

func formOf(d tokens.Draft, preset string) form {
	values := url.Values{
		"services": strings.Split(issuing.Join(d.Services), ","), "preset": {preset}, "count": {"1"},
		"name": {d.Name}, "email": {d.Email}, "note": {d.Note}, "welcome": {d.Welcome}, "username": {d.Username}, "contact": {d.Contact},
		"rooms": {strings.Join(d.Rooms, "\n")}, "xmpp_rooms": {strings.Join(d.XMPPRooms, "\n")}, "domain": {d.Domain},
		"contact_only": {strconv.FormatBool(d.ContactOnly)}, "unlimited": {strconv.FormatBool(d.UsesAllowed == nil)},
	}
	if d.UsesAllowed != nil {
		values.Set("uses_allowed", strconv.Itoa(*d.UsesAllowed))
	}
	if d.MayInvite > 0 {
		values.Set("may_invite", strconv.Itoa(d.MayInvite))
	}
	return form{Values: values}
}

// parseDraft returns the edit that a form asks for. An invite may keep a service
// that it had, even if that has been turned off since.
func (c *console) parseDraft(r *http.Request, had []tokens.Service) (func(*tokens.Draft), error) {
	f := form{Values: r.PostForm}
	issuer := *c.Issuing
	issuer.On = slices.Concat(issuer.On, had)
	services, err := issuer.Services(f.Values["services"])
	if err != nil {
		return nil, err
	}
	var limit *int
	if f.Get("unlimited") != "true" {
		if limit, err = issuing.ParseUses(f.text("uses_allowed")); err != nil {
			return nil, err
		}
	}
	mayInvite, err := strconv.Atoi(cmp.Or(f.text("may_invite"), "0"))
	if err != nil {
		return nil, &tokens.FieldError{Field: "may_invite", Reason: "must be a whole number, or empty"}
	}
	var expiry time.Time
	typed := f.either("expires_at", "preset")
	if typed != keepExpiry {
		if expiry, err = when.Expiry(typed, c.Now().In(zoneOf(r)).Truncate(time.Second)); err != nil {
			return nil, &tokens.FieldError{Field: "expires_at", Reason: err.Error()}
		}
	}
	return func(d *tokens.Draft) {
		if typed != keepExpiry {
			d.ExpiresAt = expiry
		}
		d.Services, d.UsesAllowed, d.Note, d.Welcome = services, limit, f.text("note"), f.text("welcome")
		d.Name, d.Email, d.MayInvite = f.text("name"), f.text("email"), mayInvite
		d.Username, d.Rooms, d.Domain = f.text("username"), f.lines("rooms"), f.text("domain")
		d.Contact, d.ContactOnly, d.XMPPRooms = f.text("contact"), f.Get("contact_only") == "true", f.lines("xmpp_rooms")
	}, nil
}

func (c *console) askForInvites(w http.ResponseWriter, r *http.Request, who session) error {
	return c.showDraft(w, r, who, tokens.Invite{}, formOf(c.Issuing.Defaults(c.Now()), "7d"))
}

func (c *console) createInvites(w http.ResponseWriter, r *http.Request, who session) error {
	invites, err := c.create(r, who)
	if refused, ok := refusal(r.PostForm, err); ok {
		return c.showDraft(w, r, who, tokens.Invite{}, refused)
	} else if err != nil {
		return err
	}
	route := "/invites/" + invites[0].ID
	if len(invites) > 1 {
		route += "/batch?count=" + strconv.Itoa(len(invites))
	}
	return c.finish(w, route, "created", nil)
}

func (c *console) create(r *http.Request, who session) ([]tokens.Invite, error) {
	f := form{Values: r.PostForm}
	order := admin.Order{Draft: c.Issuing.Defaults(c.Now()), Labels: f.lines("labels"), Named: true}
	edit, err := c.parseDraft(r, nil)
	if err != nil {
		return nil, err
	}
	edit(&order.Draft)
	order.Draft.Token = f.text("token")
	order.Count, err = admin.Number(f.Values, "count", 1)
	switch named := len(order.Labels); {
	case err != nil || order.Count < 1 || order.Count > maxBatch:
		return nil, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("must be from 1 to %d", maxBatch)}
	case named > maxBatch:
		return nil, &tokens.FieldError{Field: "labels", Reason: fmt.Sprintf("list at most %d names", maxBatch)}
	case named > 0 && order.Count > 1 && order.Count != named:
		return nil, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("the list has %s: give that number, or 1", issuing.Plural(named, "name"))}
	}
	return c.Create(r.Context(), who.key, order)
}

func (c *console) askForEdit(w http.ResponseWriter, r *http.Request, who session) error {
	invite, err := c.Changeable(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return c.showDraft(w, r, who, invite, formOf(invite.Draft, keepExpiry))
}

func (c *console) editInvite(w http.ResponseWriter, r *http.Request, who session) error {
	invite, err := c.Changeable(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	edit, err := c.parseDraft(r, invite.Services)
	if err == nil {
		_, err = c.Edit(r.Context(), who.key, invite, edit)
	}
	if refused, ok := refusal(r.PostForm, err); ok {
		return c.showDraft(w, r, who, invite, refused)
	}
	return c.finish(w, "/invites/"+invite.ID, "saved", err)
}
