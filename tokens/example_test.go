package tokens_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

// open returns a ledger in a temporary SQLite file. A real program keeps the
// file, and reads its key of 32 random bytes from somewhere safe.
func open(ctx context.Context) (ledger *tokens.Ledger, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	store, err := sqlstore.Open(ctx, filepath.Join(dir, "invites.db"))
	check(err)
	ledger, err = tokens.New(ctx, store, []byte("a key for this example, and no other"), tokens.Options{})
	check(err)
	return ledger, func() {
		check(store.Close())
		check(os.RemoveAll(dir))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// An invite for two admits two. The accounts go to the built-in directory; a
// program with accounts of its own implements [tokens.Accounts] instead.
func Example() {
	ctx := context.Background()
	ledger, remove := open(ctx)
	defer remove()

	invite, err := ledger.Create(ctx, tokens.Draft{
		Services:    []tokens.Service{tokens.App},
		UsesAllowed: new(2),
		ExpiresAt:   time.Now().Add(24 * time.Hour),
	})
	check(err)

	for _, name := range []string{"ann", "bob", "cat"} {
		_, ticket, err := ledger.Check(ctx, tokens.Claim{Token: invite.Token, Service: tokens.App})
		if tokens.Invalid(err) {
			fmt.Println(name, "is refused:", err)
			continue
		}
		check(err)
		intent := tokens.Intent{Service: tokens.App, Name: name, Password: "correct horse"}
		_, err = ledger.Redeem(ctx, ticket, intent, ledger.Directory(tokens.App))
		check(err)
		fmt.Println(name, "has joined")
	}
	// Output:
	// ann has joined
	// bob has joined
	// cat is refused: the invite is used up
}

// A hold keeps the last use for someone who is still filling in a form.
func ExampleLedger_Hold() {
	ctx := context.Background()
	ledger, remove := open(ctx)
	defer remove()
	invite, err := ledger.Create(ctx, tokens.Draft{Services: []tokens.Service{tokens.App}, UsesAllowed: new(1)})
	check(err)
	claim := tokens.Claim{Token: invite.Token}

	_, ticket, err := ledger.Check(ctx, claim)
	check(err)
	check(ledger.Hold(ctx, ticket))
	fmt.Println(ledger.Valid(ctx, claim))

	check(ledger.Release(ctx, ticket))
	fmt.Println(ledger.Valid(ctx, claim))
	// Output:
	// false <nil>
	// true <nil>
}

// A program that makes the account itself brackets that step. If it crashes in
// between, the use stays taken until it or an admin says what happened.
func ExampleLedger_Begin() {
	ctx := context.Background()
	ledger, remove := open(ctx)
	defer remove()
	invite, err := ledger.Create(ctx, tokens.Draft{Services: []tokens.Service{tokens.App}, UsesAllowed: new(1)})
	check(err)
	_, ticket, err := ledger.Check(ctx, tokens.Claim{Token: invite.Token})
	check(err)

	redemption, err := ledger.Begin(ctx, ticket, tokens.Intent{Service: tokens.App, Name: "ann"})
	check(err)
	// The program makes the account here.
	redemption, err = ledger.Resolve(ctx, redemption.ID, true)
	check(err)
	fmt.Println(redemption.Name, redemption.Settled())
	// Output: ann true
}
