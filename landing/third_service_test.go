package landing_test

import (
	"errors"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// addForum adds a service that is neither Matrix nor XMPP. Every invite opens it.
func (f *fixture) addForum() *server {
	forum := &server{ledger: f.ledger, accounts: map[string]string{}, description: account.Description{
		Service: tokens.App, Label: "Forum", Domain: "forum.example", Address: func(name string) string { return "forum.example/~" + name },
	}}
	f.node.Accounts = append(f.node.Accounts, forum)
	return forum
}

func TestAThirdServiceGetsItsOwnWordsAndNoOthersSteps(t *testing.T) {
	f := start(t)
	f.addForum().description.Builtin = true
	invite := f.invite(only(tokens.App))
	form := f.open(invite).want(200, "forum.example/~", "built-in directory").lacks("Matrix", "XMPP").filled("ann")
	f.post(invite, form).want(200, "Forum address", "forum.example/~ann", "Start chatting on Forum", "enter this address").
		lacks("Matrix", "XMPP", "Get the app", "already have an account", "account provider", `class="apps"`, "other devices")
}

func TestAThirdServiceStandsBesideTheOthers(t *testing.T) {
	f := start(t)
	forum := f.addForum()
	f.open(f.invite(only(tokens.XMPP)), agent, android).want(200, `class="large primary">Create account`, "Open in app").lacks("Matrix")

	invite := f.invite()
	form := f.open(invite).want(200, "<small>Matrix", "<small>XMPP", "<small>Forum").lacks("Keep both").filled("ann")
	forum.createErr = errors.New("no answer")
	f.post(invite, form).want(202, "Not all of your accounts are ready", "The Forum server").lacks("two accounts")

	forum.needsClient = true
	f.open(f.invite()).want(200, "<small>Matrix").lacks("<small>Forum", "The Matrix server asks")
}
