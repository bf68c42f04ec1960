package storage

import "time"

// Invite is a stored invite. ChangedAt, the hashes and the keys are written but not read back.
type Invite struct {
	Seq         int64
	ID          string
	TokenHash   []byte
	FoldedHash  []byte
	TokenSealed []byte
	Opens       int64
	UsesAllowed *int
	Completed   int
	Pending     int // counted from the holds
	ExpiresAt   time.Time
	Revoked     bool
	SelfRevoked bool
	CreatedAt   time.Time
	ChangedAt   time.Time
	Issuer      string
	Note        string
	Details     string
	NoteKey     string
	NameKey     string
	IssuerKey   string
	Person      string
	Email       string
	EmailHash   []byte // read back only once Email is forgotten
	SearchKey   string
}

// InviteFilter selects invites, newest first. Zero fields select everything.
type InviteFilter struct {
	ID         string
	State      string
	OpensAny   int64
	Issuer     string
	NoteKey    string // part of the note
	NameKey    string
	FoldedHash []byte
	// Search is part of the note, name or issuer, or the id, or the name of someone
	// who joined, or else SearchHash is the token's.
	Search     string
	SearchHash []byte
	// SearchLoose is Search without accents. SearchAccount is the name in Search,
	// if that is an address on SearchService.
	SearchLoose, SearchService, SearchAccount string
	// DeadBefore keeps invites with no hold that have been unusable since before then,
	// and that do not count toward the quota of a member's page.
	DeadBefore  time.Time
	OldestFirst bool
	AfterSeq    int64 // in the order of the list
	Limit       int
}

// Redemption is a stored redemption.
type Redemption struct {
	Seq       int64
	ID        string
	InviteID  string
	SignUp    string
	Service   string
	Name      string
	NameKey   string
	Address   string
	Warning   string
	Actor     string
	Stage     Stage
	StartedAt time.Time // of the latest attempt
	BusyUntil time.Time // that attempt may be running until then
	SettledAt time.Time // zero while the outcome is unknown
	// Chosen and NameRefused hold the bits of services, and are the same in every
	// redemption of a sign-up. A zero Chosen is every service.
	Chosen, NameRefused int64
	// Fingerprint stands for the password of the first attempt, and is zero without one.
	Fingerprint int64
	// SealedPassword and MadeBy are for an account that takes two calls. See tokens.Unfinished.
	SealedPassword []byte
	MadeBy         time.Time
}

// Stage is how far the request for an account has come. The numbers are stored.
type Stage int64

// The stages.
const (
	// NotSent means that the server has not been asked for the account.
	NotSent Stage = 0
	// Sent follows the server's word that the name was free, so an account of
	// that name is this sign-up's.
	Sent Stage = 1
	// SentUnchecked means that the server could not say whether the name was free.
	SentUnchecked Stage = 2
	// WithCaller means that the ledger's caller makes the account itself.
	WithCaller Stage = 3
	// Created means that the account is this sign-up's, and may lack its password.
	Created Stage = 4
)

// RedemptionFilter selects redemptions, newest first. Zero fields select everything.
type RedemptionFilter struct {
	ID           string
	InviteID     string
	SignUp       string
	Service      string
	Actor        string // also selects those with none
	Unsettled    bool
	SettledSince time.Time
	Warned       bool
	AfterSeq     int64
	Limit        int
}
