package console

import (
	"cmp"
	"fmt"
	"html/template"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens"
)

func (c *console) funcs() template.FuncMap {
	return template.FuncMap{
		"at":        func(parts ...string) string { return c.Issuing.Links.Path(Root + strings.Join(parts, "")) },
		"linkOf":    c.Issuing.Links.Invite,
		"service":   serviceName,
		"services":  serviceNames,
		"uses":      uses,
		"badge":     badge,
		"plural":    issuing.Plural,
		"happened":  happened,
		"titleOf":   title,
		"people":    peopleOf,
		"capital":   capital,
		"fieldName": fieldName,
		"prefixed":  strings.HasPrefix,
	}
}

func serviceName(service tokens.Service) string {
	if service == tokens.Contact {
		return "XMPP contact"
	}
	return cmp.Or(services.Find(service).Label, string(service))
}

func serviceNames(invite tokens.Invite) string {
	if invite.ContactOnly {
		return serviceName(tokens.Contact)
	}
	names := make([]string, len(invite.Services))
	for n, service := range invite.Services {
		names[n] = serviceName(service)
	}
	return strings.Join(names, ", ")
}

// fieldName puts into words what a column of a file can hold.
func fieldName(field string) string {
	return cmp.Or(map[string]string{
		"email": "E-mail", "note": "Note for admins", "uses_allowed": "People per link", "expires_at": "Expiry", "completed": "Uses spent",
		"contact": "XMPP contact", "rooms": "Matrix rooms", "xmpp_rooms": "XMPP group chats", "url": "Invite link", "ignore": "Leave out",
	}[field], capital(strings.ReplaceAll(field, "_", " ")))
}

func uses(invite tokens.Invite) string {
	text := fmt.Sprintf("%d, no limit", invite.Completed)
	if invite.UsesAllowed != nil {
		text = fmt.Sprintf("%d of %d", invite.Completed, *invite.UsesAllowed)
	}
	if invite.Pending > 0 {
		text += fmt.Sprintf(" (%d held)", invite.Pending)
	}
	return text
}

// badge shows the state of an invite, a server or a delivery.
func badge(state any) template.HTML {
	name := fmt.Sprint(state)
	tone := map[string]string{
		"active": "good", "working": "good", "running": "good", "delivered": "good", "new": "good", "mail sent": "good", "expired": "warn", "pending": "warn",
		"revoked": "bad", "suspended": "bad", "failed": "bad", "failing": "bad", "mail failed": "bad", "mail queued": "warn",
	}[name]
	return template.HTML(`<span class="badge ` + tone + `">` + template.HTMLEscapeString(capital(strings.ReplaceAll(name, "_", " "))) + `</span>`)
}

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 || strings.HasPrefix(text, "usher") {
		return text
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

func sentence(message string) string { return capital(message) + "." }

// happened puts an event into words.
func happened(e event.Event) string {
	d := e.Detail
	invites, service := issuing.Plural(max(1, d.Count), "invite"), serviceName(tokens.Service(d.Service))
	signedOut := "Signed out"
	if d.Count > 0 {
		signedOut = "Signed everyone out, ending " + issuing.Plural(d.Count, "session")
	}
	return cmp.Or(map[event.Kind]string{
		event.InviteCreated:      "Created " + invites,
		event.InviteImported:     "Imported " + invites,
		event.InviteEdited:       "Changed " + strings.ReplaceAll(d.Changed, "_", " "),
		event.InviteMailed:       "Queued " + issuing.Plural(d.Count, "mail"),
		event.InviteRevoked:      "Revoked an invite",
		event.InviteRestored:     "Restored an invite",
		event.InviteDeleted:      "Deleted an invite",
		event.InviteReleased:     "Freed " + issuing.Plural(d.Count, "held use"),
		event.InviteRedeemed:     d.Name + " joined (" + service + ")",
		event.InviteUsedUp:       "The last use was spent",
		event.RedemptionDropped:  "Freed a use: no account was made for " + d.Name + " (" + service + ")",
		event.RequestConfirmed:   "A visitor asked for an invite",
		event.RequestApproved:    "Approved a request",
		event.RequestDeclined:    "Declined a request",
		event.MemberPageGiven:    "Gave " + d.Name + " a page for inviting " + issuing.Plural(d.Count, "friend"),
		event.MemberPageRevoked:  "Revoked the page of " + d.Name,
		event.MemberStopped:      "Stopped " + d.Name + " from inviting, and revoked " + issuing.Plural(d.Count, "invite"),
		event.KeyCreated:         "Made the API key " + d.Name,
		event.KeyEdited:          "Changed the rooms and contacts of the API key " + d.Name,
		event.KeyRevoked:         "Revoked the API key " + d.Name,
		event.ResetCreated:       "Made a reset link for " + d.Name,
		event.ResetUsed:          "Set a new password for " + d.Name + " (" + service + ")",
		event.ResetRevoked:       "Revoked the reset link for " + d.Name,
		event.SecretKeyReplaced:  "Replaced the secret key",
		event.ConsoleLinkCreated: "Made a sign-in link",
		event.ConsoleSignedIn:    "Signed in",
		event.ConsoleSignedOut:   signedOut,
		event.FASPRegistered:     d.Name + " registered",
		event.FASPConfirmed:      d.Name + " confirmed its registration",
		event.FASPActivated:      d.Name + " activated " + d.Capability,
		event.FASPDeactivated:    d.Name + " deactivated " + d.Capability,
		event.FASPSuspended:      "Suspended " + d.Name,
		event.FASPResumed:        "Resumed " + d.Name,
		event.FASPRemoved:        "Removed " + d.Name,
		event.FASPBlocked:        "Blocked " + d.Name + " from discovery",
		event.FASPUnblocked:      "Unblocked " + d.Name,
		event.FASPRegenerated:    "Replaced the credentials of " + d.Name,
	}[e.Kind], string(e.Kind))
}
