package component

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/usher-invites/usher/internal/secret/random"
)

// apiRosterItem is add_rosteritem's arguments. It takes Groups from ejabberd
// 24.02 on, and before that Group, with semicolons between the names.
type apiRosterItem struct {
	Owner     string `json:"localuser"`
	OwnerHost string `json:"localhost"`
	apiAccount
	Nick         string   `json:"nick"`
	Groups       []string `json:"groups,omitzero"`
	Group        *string  `json:"group,omitzero"`
	Subscription string   `json:"subs"`
}

// AddContact is like [Prosody.AddContact].
func (e *Ejabberd) AddContact(ctx context.Context, owner, contact string) error {
	nick, groups, err := e.findContact(ctx, owner, contact)
	if err != nil && !errors.Is(err, ErrNoRosterRead) {
		return err
	}
	return e.setContact(ctx, owner, contact, nick, groups)
}

// findContact returns what owner calls the contact, and the groups that it is in.
func (e *Ejabberd) findContact(ctx context.Context, owner, contact string) (nick string, groups []string, err error) {
	// Before 23.10 a contact is listed once for each group.
	var items []struct {
		JID    string   `json:"jid"`
		Nick   string   `json:"nick"`
		Group  string   `json:"group"`
		Groups []string `json:"groups"`
	}
	err = e.call(ctx, "get_roster", apiAccount{owner, e.Domain}, &items)
	if refusal, _ := errors.AsType[*apiError](err); refusal.denied() {
		err = ErrNoRosterRead
	}
	for _, item := range items {
		if item.JID != contact+"@"+e.Domain {
			continue
		}
		for _, group := range append(item.Groups, item.Group) {
			if group != "" {
				groups = append(groups, group)
			}
		}
		nick = item.Nick
	}
	return nick, groups, err
}

func (e *Ejabberd) setContact(ctx context.Context, owner, contact, nick string, groups []string) error {
	item := apiRosterItem{
		Owner: owner, OwnerHost: e.Domain, apiAccount: apiAccount{contact, e.Domain},
		Nick: nick, Groups: append([]string{}, groups...), Subscription: "both",
	}
	done, err := e.decide(ctx, "add_rosteritem", item)
	if refusal, ok := errors.AsType[*apiError](err); ok && refusal.status == http.StatusBadRequest && !refusal.badName {
		item.Groups, item.Group = nil, new(strings.Join(groups, ";"))
		done, err = e.decide(ctx, "add_rosteritem", item)
	}
	if err == nil && !done {
		return errors.New("ejabberd could not change the roster: see its log")
	}
	return err
}

// CheckRosters tries the commands on names that no account has or can have.
func (e *Ejabberd) CheckRosters(ctx context.Context) error {
	nobody := random.Text(20)
	if _, err := e.Exists(ctx, nobody); err != nil {
		return err
	}
	err := e.setContact(ctx, "@", "@", "", nil)
	if refusal, ok := errors.AsType[*apiError](err); !ok || !refusal.badName {
		return err
	}
	_, _, err = e.findContact(ctx, nobody, nobody)
	return err
}
