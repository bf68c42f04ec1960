package transfer

import (
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/usher-invites/usher/tokens"
)

// invitee is what tells rows without tokens apart. The ledger's key stands for the address.
type invitee struct{ issuer, username, contact, domain, email, name, note string }

func (f *File) inviteeOf(i tokens.Invite) invitee {
	plain := func(text string) string {
		return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(text), " ")))
	}
	return invitee{i.Issuer, i.Username, i.Contact, i.Domain, f.issuer.Ledger.EmailKey(i), plain(i.Name), plain(i.Note)}
}

// likeness is one way for a row to be an earlier invite. Each function returns
// what must be equal, or false if this way is not open to that row or invite.
type likeness struct {
	row, invite func(invitee) (invitee, bool)
	// weak means that rows of different people can have the same key.
	weak bool
}

// likenesses lists the surest first. Two different addresses are never one person.
func likenesses() []likeness {
	all := func(i invitee) (invitee, bool) { return i, true }
	nameAndAddress := func(i invitee) (invitee, bool) { i.note = ""; return i, i.email != "" }
	addressAlone := func(i invitee) (invitee, bool) { i.note, i.name = "", ""; return i, i.email != "" }
	noAddress := func(i invitee) (invitee, bool) { return i, i.email == "" }
	anyAddress := func(i invitee) (invitee, bool) { i.email = ""; return i, i.name+i.note != "" }
	noteAlone := func(i invitee) (invitee, bool) { i.email, i.name = "", ""; return i, i.note != "" }
	return []likeness{
		{all, all, false}, {nameAndAddress, nameAndAddress, false}, {addressAlone, addressAlone, false},
		{anyAddress, noAddress, true}, {noAddress, anyAddress, true},
		{noteAlone, all, true}, // an invite that has only a note
	}
}

// matchEarlier returns, by index into f.invites, the invites that rows without
// tokens have made before. Equal rows are matched in order.
func (f *File) matchEarlier(ctx context.Context) (map[int]tokens.Invite, error) {
	earlier, err := f.earlierInvites(ctx)
	if len(earlier) == 0 {
		return nil, err
	}
	rows, had := map[int]invitee{}, map[int]invitee{}
	for n, invite := range f.invites {
		if invite.Token == "" && (invite.Email != "" || !f.options.ByAddressOnly) {
			rows[n] = f.inviteeOf(invite)
		}
	}
	for n, invite := range earlier {
		if who := f.inviteeOf(invite); who.email != "" || !f.options.ByAddressOnly {
			had[n] = who
		}
	}
	matched := map[int]tokens.Invite{}
	for _, like := range likenesses() {
		offers := group(had, like.invite)
		for key, wanting := range group(rows, like.row) {
			offered := offers[key]
			if like.weak && len(offered) > 0 && len(offered) != len(wanting) && (differ(rows, wanting) || differ(had, offered)) {
				return nil, f.fault(f.numbers[wanting[0]], errors.New("several people share this name or note, and usher cannot tell whose the earlier invite "+
					earlier[offered[0]].ID+" is: give that invite and its row the same name and address, as with usher invite edit --name --email"))
			}
			for n := range min(len(wanting), len(offered)) {
				matched[wanting[n]] = earlier[offered[n]]
				delete(rows, wanting[n])
				delete(had, offered[n])
			}
		}
	}
	return matched, nil
}

// group returns the indexes that share each key, in order.
func group(people map[int]invitee, keyOf func(invitee) (invitee, bool)) map[invitee][]int {
	groups := map[invitee][]int{}
	for n, person := range people {
		if key, ok := keyOf(person); ok {
			groups[key] = append(groups[key], n)
		}
	}
	for _, indexes := range groups {
		slices.Sort(indexes)
	}
	return groups
}

func differ(people map[int]invitee, indexes []int) bool {
	return slices.ContainsFunc(indexes, func(n int) bool { return people[n] != people[indexes[0]] })
}

// earlierInvites returns, oldest first, the invites that rows without tokens may have made.
func (f *File) earlierInvites(ctx context.Context) (earlier []tokens.Invite, _ error) {
	issuers := map[string]bool{}
	filter := tokens.Filter{OldestFirst: true}
	for _, invite := range f.invites {
		if invite.Token == "" {
			issuers[invite.Issuer], filter.Issuer = true, invite.Issuer
		}
	}
	if len(issuers) == 0 {
		return nil, nil
	}
	// One pass over all invites is quicker than one for each of many issuers,
	// and an issuer that cannot be searched for is refused later, with its row.
	if len(issuers) > 1 || strings.ContainsFunc(filter.Issuer, unicode.IsControl) {
		filter.Issuer = ""
	}
	for invite, err := range f.issuer.Ledger.List(ctx, filter) {
		if err != nil {
			return nil, err
		}
		if _, hasOwnRow := f.byToken[invite.Token]; issuers[invite.Issuer] && !hasOwnRow {
			earlier = append(earlier, invite)
		}
	}
	return earlier, nil
}
