package xmpp_test

import (
	"context"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp"
)

// storage denies every name that it has no entry for.
type storage struct {
	tokens.Accounts
	inMemory map[string]bool
	// recovering adds romeo once a witness has been asked after.
	recovering bool
}

func (s storage) Exists(_ context.Context, name string) (bool, error) {
	_, exists := s.inMemory[name]
	return exists, nil
}

func (s storage) Lookup(_ context.Context, name string) (exists, inMemory bool, err error) {
	if s.recovering {
		s.inMemory["romeo"] = false
	}
	inMemory, exists = s.inMemory[name]
	return exists, inMemory, nil
}

func TestADenialCountsOnlyIfEarlierAccountsGiveNoReasonForDoubt(t *testing.T) {
	u := testapp.Start(t)
	if exists, err := xmpp.StorageChecked(storage{}, u.Ledger).Exists(t.Context(), "romeo"); exists || err != nil {
		t.Errorf("without earlier accounts: got %t, %v", exists, err)
	}
	for _, name := range []string{"ann", "bo"} {
		c := dial(t, u)
		must(t, c.Preauth(u.Invite(t).Token))
		must(t, c.Register(name, password))
	}
	for name, test := range map[string]struct {
		storage
		exists, doubt bool
	}{
		"all are denied":              {doubt: true},
		"one is only in memory":       {storage: storage{inMemory: map[string]bool{"bo": true}}, doubt: true},
		"the latest was deleted":      {storage: storage{inMemory: map[string]bool{"ann": false}}},
		"all are online":              {storage: storage{inMemory: map[string]bool{"ann": true, "bo": true}}},
		"the storage comes back late": {storage: storage{inMemory: map[string]bool{"bo": false}, recovering: true}, exists: true},
	} {
		exists, err := xmpp.StorageChecked(test.storage, u.Ledger).Exists(t.Context(), "romeo")
		if exists != test.exists || (err != nil) != test.doubt {
			t.Errorf("%s: got %t, %v", name, exists, err)
		}
	}
}

func TestAnIssuerIsFoundUnderAnySpellingOfALocalAddress(t *testing.T) {
	u := testapp.Start(t)
	for typed, want := range map[string]string{
		"Romeo@LocalHost": "romeo@localhost", "xmpp:STRAßE@localhost./phone": "strasse@localhost",
		"Romeo@far.example": "Romeo@far.example", "import:Class 7b.csv": "import:Class 7b.csv", "Localhost": "Localhost", "": "",
	} {
		if got := u.App.Issuer(typed); got != want {
			t.Errorf("%q is taken as %q, want %q", typed, got, want)
		}
	}
}
