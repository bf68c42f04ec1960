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
	CreatedAt   time.Time
	ChangedAt   time.Time
	Issuer      string
	Note        string
	Details     string
	NoteKey     string
	NameKey     string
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
	// DeadBefore keeps invites with no hold that have been unusable since before then.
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
	ByCaller  bool      // the caller makes the account, not the ledger
	StartedAt time.Time // of the latest attempt
	BusyUntil time.Time // that attempt may be running until then
	SettledAt time.Time // zero while the outcome is unknown
}

// RedemptionFilter selects redemptions, newest first. Zero fields select everything.
type RedemptionFilter struct {
	ID           string
	InviteID     string
	SignUp       string
	Service      string
	Unsettled    bool
	SettledSince time.Time
	AfterSeq     int64
	Limit        int
}
