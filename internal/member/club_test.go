package member_test

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestOnBothDatabases(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for _, test := range []func(club){
			eachPersonIsListedOnce, aNameFindsItsMember, whoInvitedWhomOutlastsInvitesAndNames,
			aFriendGetsTheSameServicesAndRooms, oneQuotaHoldsAcrossNodesAndTheXMPPCommand, theSettingHoldsForMembersWithoutAQuota,
			aNodeWithASlowClockKeepsTheQuota, aSignUpUnderWayKeepsItsPlace, aLoopOfMakingAndTakingBackIsBounded,
			aPageEndsWhenItsNamesPassOn, retentionSparesPagesAndStops, retentionGivesNoPlaceBack, aFriendCannotInviteFromAnXMPPApp,
			aStopReachesEveryoneBroughtIn, anAccountThatUsherDidNotMakeCanBeStopped, nobodyOutrunsAStop,
		} {
			name := runtime.FuncForPC(reflect.ValueOf(test).Pointer()).Name()
			t.Run(name[strings.LastIndex(name, ".")+1:], func(t *testing.T) {
				setting := "USHER_DATABASE=" + source(t)
				test(club{t, testapp.Start(t, setting), setting})
			})
		}
	})
}

// club is a node under test. Another that is given its setting shares its database.
type club struct {
	*testing.T
	*testapp.Usher
	setting string
}

func (c club) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c club) is(err, want error) {
	c.Helper()
	if !errors.Is(err, want) {
		c.Fatalf("got %v, want %v", err, want)
	}
}

func (c club) equal(got, want any) {
	c.Helper()
	if !reflect.DeepEqual(got, want) {
		c.Errorf("got %v, want %v", got, want)
	}
}

func (c club) ticket(invite tokens.Invite) tokens.Ticket {
	c.Helper()
	_, ticket, err := c.Ledger.Check(c.Context(), tokens.Claim{Token: invite.Token})
	c.must(err)
	return ticket
}

func (c club) begin(ticket tokens.Ticket, name string, service tokens.Service) tokens.Redemption {
	c.Helper()
	r, err := c.Ledger.Begin(c.Context(), ticket, tokens.Intent{Service: service, Name: name})
	c.must(err)
	return r
}

// settle returns the member, if the redemption makes one.
func (c club) settle(r tokens.Redemption) member.Member {
	c.Helper()
	_, err := c.Ledger.Resolve(c.Context(), r.ID, true)
	c.must(err)
	m, _ := c.Members.Find(c.Context(), r.SignUp)
	return m
}

func (c club) join(invite tokens.Invite, name string, services ...tokens.Service) (m member.Member) {
	c.Helper()
	ticket := c.ticket(invite)
	for _, service := range services {
		m = c.settle(c.begin(ticket, name, service))
	}
	return m
}

func (c club) find(name string) member.Member {
	c.Helper()
	m, err := c.Members.Find(c.Context(), name)
	if err != nil {
		c.Fatalf("find %q: %v", name, err)
	}
	return m
}

func (c club) list(f member.Filter) (members []member.Member) {
	c.Helper()
	for m, err := range c.Members.List(c.Context(), f) {
		c.must(err)
		members = append(members, m)
	}
	return members
}

type everyNameTaken struct{ tokens.Accounts }

func (everyNameTaken) Exists(context.Context, string) (bool, error) { return true, nil }
