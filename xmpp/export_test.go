package xmpp

import (
	"github.com/usher-invites/usher/tokens"
)

// What the tests reach besides Part.
type (
	Service  = service
	Contacts = contacts
)

var Tidy = tidyDraft

func StorageChecked(storage accountStorage, ledger *tokens.Ledger) tokens.Accounts {
	return storageChecked{storage, ledger}
}
