package component

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web"
)

// errBadArgument is ejabberd's answer to a command that was allowed and then failed.
var errBadArgument = errors.New("ejabberd refused the arguments")

// Ejabberd does on ejabberd what has no standard way. It goes through
// mod_http_api, because ejabberd's XEP-0356 cannot set subscriptions.
type Ejabberd struct {
	*Component
	api    string
	client *http.Client
}

// NewEjabberd returns the driver for the API at this URL.
func NewEjabberd(c *Component, api string) *Ejabberd {
	return &Ejabberd{c, strings.TrimSuffix(api, "/"), web.NewClient(&http.Transport{DisableKeepAlives: true}, 0)}
}

// Exists is as in [tokens.Accounts].
func (e *Ejabberd) Exists(ctx context.Context, name string) (bool, error) {
	return e.call(ctx, "check_account", struct {
		User string `json:"user"`
		Host string `json:"host"`
	}{name, e.Domain})
}

// Lookup is like [Prosody.Lookup], but ejabberd does not say when its cache answers.
func (e *Ejabberd) Lookup(ctx context.Context, name string) (exists, inMemory bool, err error) {
	exists, err = e.Exists(ctx, name)
	return exists, false, err
}

// AddContact is like [Prosody.AddContact].
func (e *Ejabberd) AddContact(ctx context.Context, owner, contact string) error {
	done, err := e.call(ctx, "add_rosteritem", struct {
		Owner        string `json:"localuser"`
		OwnerHost    string `json:"localhost"`
		Contact      string `json:"user"`
		ContactHost  string `json:"host"`
		Nick         string `json:"nick"`
		Group        string `json:"group"`
		Subscription string `json:"subs"`
	}{owner, e.Domain, contact, e.Domain, "", "", "both"})
	if err == nil && !done {
		return errors.New("ejabberd could not change the roster: see its log")
	}
	return err
}

// CheckRosters tries both commands on names that no account has or can have.
func (e *Ejabberd) CheckRosters(ctx context.Context) error {
	if _, err := e.Exists(ctx, random.Text(20)); err != nil {
		return err
	}
	if err := e.AddContact(ctx, "@", "@"); !errors.Is(err, errBadArgument) {
		return err
	}
	return nil
}

// call runs a command whose result is 0 for yes and 1 for no.
func (e *Ejabberd) call(ctx context.Context, name string, arguments any) (bool, error) {
	body, err := json.Marshal(arguments)
	if err != nil {
		return false, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.api+"/"+name, bytes.NewReader(body))
	if err != nil {
		return false, errors.New("xmpp.ejabberd_api is not a URL")
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := e.client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err // without the URL, which may hold a password
	}
	if err != nil {
		return false, fmt.Errorf("call ejabberd's %s: %w", name, err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 1<<10))
	switch result := string(bytes.TrimSpace(answer)); {
	case err != nil:
		return false, fmt.Errorf("call ejabberd's %s: %w", name, err)
	case response.StatusCode == http.StatusOK && (result == "0" || result == "1"):
		return result == "0", nil
	case strings.Contains(result, "Invalid 'local"):
		return false, errBadArgument
	}
	return false, fmt.Errorf("ejabberd answered %s to %s: check xmpp.ejabberd_api and ejabberd's api_permissions", response.Status, name)
}
