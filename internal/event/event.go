// Package event names the changes that usher records, and who made them.
package event

import (
	"context"
	"time"
)

// Kind says what happened. Kinds are stored, and appear in the API and in webhooks.
type Kind string

// The kinds of event.
const (
	InviteCreated      Kind = "invite.created"
	InviteImported     Kind = "invite.imported"
	InviteEdited       Kind = "invite.edited"
	InviteRevoked      Kind = "invite.revoked"
	InviteRestored     Kind = "invite.restored"
	InviteDeleted      Kind = "invite.deleted"
	InviteReleased     Kind = "invite.released"
	InviteMailed       Kind = "invite.mailed"
	InviteRedeemed     Kind = "invite.redeemed"
	InviteUsedUp       Kind = "invite.used_up"
	RedemptionDropped  Kind = "redemption.dropped"
	RequestConfirmed   Kind = "request.confirmed"
	RequestApproved    Kind = "request.approved"
	RequestDeclined    Kind = "request.declined"
	MemberPageGiven    Kind = "member.page_given"
	MemberPageRevoked  Kind = "member.page_revoked"
	MemberStopped      Kind = "member.stopped"
	KeyCreated         Kind = "key.created"
	KeyEdited          Kind = "key.edited"
	KeyRevoked         Kind = "key.revoked"
	ResetCreated       Kind = "reset.created"
	ResetUsed          Kind = "reset.used"
	ResetRevoked       Kind = "reset.revoked"
	SecretKeyReplaced  Kind = "secret_key.replaced"
	ConsoleLinkCreated Kind = "console.link_created"
	ConsoleSignedIn    Kind = "console.signed_in"
	ConsoleSignedOut   Kind = "console.signed_out"
	FASPRegistered     Kind = "fasp.registered"
	FASPConfirmed      Kind = "fasp.confirmed"
	FASPActivated      Kind = "fasp.activated"
	FASPDeactivated    Kind = "fasp.deactivated"
	FASPSuspended      Kind = "fasp.suspended"
	FASPResumed        Kind = "fasp.resumed"
	FASPRemoved        Kind = "fasp.removed"
	FASPRegenerated    Kind = "fasp.regenerated"
	FASPBlocked        Kind = "fasp.blocked"
	FASPUnblocked      Kind = "fasp.unblocked"
)

// Announced reports whether events of this kind are sent to webhooks.
func (k Kind) Announced() bool {
	switch k {
	case InviteRedeemed, InviteUsedUp, InviteRevoked, RequestConfirmed, RequestApproved, RequestDeclined,
		MemberPageGiven, MemberPageRevoked, MemberStopped,
		FASPRegistered, FASPConfirmed, FASPActivated, FASPDeactivated, FASPSuspended, FASPResumed, FASPRemoved:
		return true
	default:
		return false
	}
}

// Event is one change. It never holds a token or a password.
type Event struct {
	Seq     int64 // set by the journal
	At      time.Time
	Kind    Kind
	Actor   string
	Subject string // the id of the invite, key or fediverse server
	Detail  Detail
}

// Detail holds whichever particulars suit the event's kind.
type Detail struct {
	Service    string `json:"service,omitempty"`
	Name       string `json:"name,omitempty"`
	Redemption string `json:"redemption_id,omitempty"`
	Invite     string `json:"invite_id,omitempty"`
	Capability string `json:"capability,omitempty"`
	Changed    string `json:"changed,omitempty"`
	Count      int    `json:"count,omitempty"`
}

type actorKey struct{}

// WithActor says who makes the changes done under ctx: "cli", "key:NAME",
// "console", a Matrix id, a JID, or the part that took a sign-up.
func WithActor(ctx context.Context, actor string) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// Actor returns what WithActor set, or "usher".
func Actor(ctx context.Context) string {
	if actor, ok := ctx.Value(actorKey{}).(string); ok {
		return actor
	}
	return "usher"
}

// New returns an event by the actor of ctx.
func New(ctx context.Context, at time.Time, kind Kind, subject string, detail Detail) Event {
	return Event{At: at, Kind: kind, Actor: Actor(ctx), Subject: subject, Detail: detail}
}
