package matrix_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
)

// usher's scorer and the whole zxcvbn of the fake MAS disagree on these.
const onlyUsherTakes, onlyMASTakes = "chessdragon123", "tigerMichael!"

func TestAPasswordThatOnlyUsherRefusesCostsNothing(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{})
	invite := r.usher.Invite(t, matrixtest.Uses(1))
	if _, page := r.post(400, "/i/"+invite.Token, "ann", onlyMASTakes); !strings.Contains(page, "easy to guess") || slices.Contains(r.fake.Accounts(t), "ann") {
		t.Fatal(page)
	}
	matrixtest.WantCounts(t, r.usher, invite, 0, 0)
	if r.post(200, "/i/"+invite.Token, "ann", matrixtest.Password); !r.logsIn("ann") {
		t.Error("she cannot log in")
	}
}

func TestAfterMASRefusesAPasswordTheFormTakesAnother(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{})
	for _, inApp := range []bool{false, true} {
		name, invite := matrixtest.NewName(), r.usher.Invite(t, matrixtest.Uses(1))
		path, done := "/i/"+invite.Token, 200
		if inApp {
			path, done = "/register?id=01JBBBBBBBBBBBBBBBBBBBBBBB&kind=continue_authorization_grant", 303
		}
		_, page := r.post(202, path, name, onlyUsherTakes, "token", invite.Token)
		if !strings.Contains(page, "easy to guess") || !strings.Contains(page, `name="password"`) {
			t.Fatal(page)
		}
		retry := []string{"token", invite.Token, "ticket", formTicket(page), "retry", "1"}
		if _, page = r.post(202, path, name, onlyUsherTakes, retry...); !strings.Contains(page, "easy to guess") {
			t.Error(page)
		}
		settler := r.usher.Jobs[slices.IndexFunc(r.usher.Jobs, func(j node.Job) bool { return j.Name == "settle matrix" })]
		if err := settler.Work(t.Context()); err == nil || !strings.Contains(err.Error(), "the person can try another") {
			t.Errorf("the settler must wait for her, and says: %v", err)
		}
		matrixtest.WantCounts(t, r.usher, invite, 1, 0)
		r.post(done, path, name, matrixtest.Password, retry...)
		if matrixtest.WantCounts(t, r.usher, invite, 0, 1); !r.logsIn(name) {
			t.Errorf("in an app %t: she cannot log in", inApp)
		}
	}
}

func TestAfterMASRefusesAPasswordAClientSendsAnother(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{})
	invite := r.usher.Invite(t, matrixtest.Uses(1))
	client := matrixtest.Ready(t, r.usher.URL, matrixtest.Object{"username": "ann", "password": onlyUsherTakes})
	client.Token(invite.Token).Want(t, 400, "M_WEAK_PASSWORD")
	client.Send(matrixtest.Object{}, matrixtest.Named("ann")).OK(t)
	if matrixtest.WantCounts(t, r.usher, invite, 0, 1); !r.logsIn("ann") {
		t.Error("she cannot log in")
	}
}
