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

	"github.com/usher-invites/usher/internal/web"
)

// ErrNoRosterRead means that usher can add contacts, but not keep their nicknames and groups.
var ErrNoRosterRead = errors.New("usher may not call get_roster, so adding a contact erases the nickname and groups that the inviter had for it")

// apiError is an answer other than 200.
type apiError struct {
	command string
	status  int
	// badName means that the command was allowed and understood, and failed on a name.
	badName bool
}

func (e *apiError) Error() string {
	hint := "see ejabberd's log"
	if e.denied() || e.status == http.StatusNotFound {
		hint = "check xmpp.ejabberd_api and ejabberd's api_permissions"
	}
	return fmt.Sprintf("ejabberd answered %d %s to %s: %s", e.status, http.StatusText(e.status), e.command, hint)
}

func (e *apiError) denied() bool {
	return e != nil && (e.status == http.StatusUnauthorized || e.status == http.StatusForbidden)
}

type apiAccount struct {
	User string `json:"user"`
	Host string `json:"host"`
}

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
	return e.decide(ctx, "check_account", apiAccount{name, e.Domain})
}

// Lookup is like [Prosody.Lookup], but ejabberd does not say when its cache answers.
func (e *Ejabberd) Lookup(ctx context.Context, name string) (exists, inMemory bool, err error) {
	exists, err = e.Exists(ctx, name)
	return exists, false, err
}

// decide runs a command whose result is 0 for yes and 1 for no.
func (e *Ejabberd) decide(ctx context.Context, name string, arguments any) (bool, error) {
	result := -1
	err := e.call(ctx, name, arguments, &result)
	if err == nil && result != 0 && result != 1 {
		err = fmt.Errorf("ejabberd answered %s with neither yes nor no", name)
	}
	return result == 0, err
}

func (e *Ejabberd) call(ctx context.Context, name string, arguments, result any) error {
	body, err := json.Marshal(arguments)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.api+"/"+name, bytes.NewReader(body))
	if err != nil {
		return errors.New("xmpp.ejabberd_api is not a URL")
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := e.client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err // without the URL, which may hold a password
	}
	if err != nil {
		return fmt.Errorf("call ejabberd's %s: %w", name, err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxFrame))
	switch {
	case err != nil:
		return fmt.Errorf("call ejabberd's %s: %w", name, err)
	case response.StatusCode != http.StatusOK:
		return &apiError{name, response.StatusCode, bytes.Contains(answer, []byte("Invalid 'local"))}
	case json.Unmarshal(answer, result) != nil:
		return fmt.Errorf("the answer to %s is not ejabberd's: check xmpp.ejabberd_api", name)
	}
	return nil
}
