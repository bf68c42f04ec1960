package member_test

import (
	"database/sql"
	"errors"
	"net/netip"
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestTheFirstFormatHasMembers(t *testing.T) {
	testapp.OnFirstFormat(t, func(t *testing.T, u *testapp.Usher) {
		c := club{T: t, Usher: u}
		members := c.list(member.Filter{})
		if len(members) != 1 {
			t.Fatalf("the members are %+v", members)
		}
		ann := c.find("ann@localhost")
		c.equal([]string{ann.ID, ann.InviteID, ann.Issuer}, []string{members[0].ID, "inv_cpur3utpm9y2vjep", "cli"})
	})
}

func TestTheAuditLogNamesTheIssuerOfAnInviteDeletedBeforeTheUpgrade(t *testing.T) {
	file := testapp.FirstFormat(t).Source
	old, err := sql.Open("sqlite", file)
	if err == nil {
		_, err = old.ExecContext(t.Context(), `DELETE FROM invites; UPDATE events SET actor = 'romeo@localhost' WHERE kind = 'invite.created'`)
		err = errors.Join(err, old.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	c := club{T: t, Usher: testapp.Start(t, "USHER_DATABASE="+file, "USHER_SECRET_KEY="+testapp.FirstFormatKey)}
	c.equal(len(c.find("romeo@localhost").Invited), len(c.list(member.Filter{})))
}

func TestLinksOutlastANewSecretKey(t *testing.T) {
	setting := "USHER_DATABASE=" + testdb.SQLite(t)
	c := club{T: t, Usher: testapp.Start(t, setting)}
	anna := c.host("anna", 1)
	before, err := c.Members.FirstPage(t.Context(), anna.ID)
	c.must(err)
	c.Stop()
	file := filepath.Join(t.TempDir(), "new.key")
	c.must(errOf(c.App.Rekey(t.Context(), file)))
	key, err := os.ReadFile(file)
	c.must(err)

	c.Usher = testapp.Start(t, setting, "USHER_SECRET_KEY="+string(key))
	after, err := c.Members.FirstPage(t.Context(), anna.ID)
	c.must(err)
	c.equal(path.Base(after.URL), path.Base(before.URL))
	c.must(errOf(c.Members.Open(t.Context(), path.Base(before.URL), netip.Addr{})))
}
