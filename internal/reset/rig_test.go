package reset_test

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

const (
	oldPassword = "plum tractor violin"
	newPassword = "quiet harbour lamp"
)

// rig is an usher with Matrix and XMPP in its built-in directory.
type rig struct {
	*testing.T
	*testapp.Usher
}

func start(t *testing.T, settings ...string) rig {
	return rig{t, testapp.Start(t, append(settings, "USHER_SERVICES=matrix,xmpp")...)}
}

func (r rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// join signs up on both services.
func (r rig) join(name string) {
	r.Helper()
	r.want(http.StatusOK, "ready", http.MethodPost, r.Links.Invite(r.Invite(r.T).Token), "username", name, "password", oldPassword)
}

// link makes a link as the command does.
func (r rig) link(name string, only ...tokens.Service) reset.Created {
	r.Helper()
	created, err := r.App.Resets().Create(r.Context(), name, only)
	r.must(err)
	return created
}

// send takes the fields of a form as names and values in turn, and returns the status and the page's main part.
func (r rig) send(method, address string, fields ...string) (int, string) {
	form := url.Values{}
	for pair := range slices.Chunk(fields, 2) {
		form.Set(pair[0], pair[1])
	}
	request, _ := http.NewRequestWithContext(r.Context(), method, address, strings.NewReader(form.Encode()))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	_, main, _ := strings.Cut(string(page), "<main>")
	main, _, _ = strings.Cut(main, "</main>")
	return response.StatusCode, main
}

func (r rig) want(status int, text, method, address string, fields ...string) string {
	r.Helper()
	got, page := r.send(method, address, fields...)
	if got != status || !strings.Contains(page, text) {
		r.Fatalf("%s gave %d, want %d and %q in\n%s", method, got, status, text, page)
	}
	return page
}

func (r rig) use(status int, text string, link reset.Created, password string) string {
	r.Helper()
	return r.want(status, text, http.MethodPost, link.URL, "password", password)
}

func (r rig) wantPassword(name, password string, on ...tokens.Service) {
	r.Helper()
	for _, service := range on {
		if right, err := r.Ledger.Directory(service).CheckPassword(r.Context(), name, password); !right {
			r.Fatalf("the password of %s on %s is not %q (%v)", name, service, password, err)
		}
	}
}

// faulty is a service whose calls fail as its functions say.
type faulty struct {
	account.Service
	account.Resetter
	onCheck, onPassword, onReset func() error
}

// breakable lets a test spoil a service that is mounted.
func (r rig) breakable(service tokens.Service) *faulty {
	sound, fine := r.Account(r.T, service), func() error { return nil }
	f := &faulty{sound, sound.(account.Resetter), fine, fine, fine}
	r.Accounts[slices.Index(r.Accounts, sound)] = f
	return f
}

func failing(err error) func() error { return func() error { return err } }

func (f *faulty) CheckReset(ctx context.Context, typed string) (account.Found, error) {
	if err := f.onCheck(); err != nil {
		return account.Found{}, err
	}
	return f.Resetter.CheckReset(ctx, typed)
}

func (f *faulty) CheckPassword(ctx context.Context, password string) error {
	if err := f.onPassword(); err != nil {
		return err
	}
	return f.Service.CheckPassword(ctx, password)
}

func (f *faulty) Reset(ctx context.Context, name, password string) (bool, error) {
	if err := f.onReset(); err != nil {
		return false, err
	}
	return f.Resetter.Reset(ctx, name, password)
}
