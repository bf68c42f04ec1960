package ldap

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/web"
)

var errLLDAPRefused = errors.New("LLDAP refused")

type lldapGroup struct {
	ID          int
	DisplayName string
}

// lldapAnswer has the fields of every answer that usher reads.
type lldapAnswer struct {
	Token string
	Data  struct {
		Groups []lldapGroup
		User   struct{ Groups []lldapGroup }
	}
	Errors []struct{ Message string }
}

// firstValue returns "a" for "cn=a,dc=b". The settings' DNs are known to parse.
func firstValue(dn string) string {
	parsed, _ := ldap.ParseDN(dn)
	return parsed.RDNs[0].Attributes[0].Value
}

func (d *directory) signInToLLDAP(ctx context.Context) (string, error) {
	answer, err := d.askLLDAP(ctx, "/auth/simple/login", "", map[string]string{"username": firstValue(d.BindDN), "password": string(d.BindPassword)})
	return answer.Token, err
}

// joinOnLLDAP uses LLDAP's GraphQL API, since it changes no group over LDAP.
func (d *directory) joinOnLLDAP(ctx context.Context, group, name string) error {
	token, err := d.signInToLLDAP(ctx)
	if err != nil {
		return err
	}
	var request struct {
		Query     string `json:"query"`
		Variables struct {
			User  string `json:"user"`
			Group int    `json:"group,omitempty"`
		} `json:"variables"`
	}
	request.Query, request.Variables.User = `query($user: String!) { groups { id displayName } user(userId: $user) { groups { id displayName } } }`, name
	known, err := d.askLLDAP(ctx, "/api/graphql", token, request)
	wanted := func(g lldapGroup) bool { return strings.EqualFold(g.DisplayName, firstValue(group)) }
	if err != nil || slices.ContainsFunc(known.Data.User.Groups, wanted) {
		return err
	}
	n := slices.IndexFunc(known.Data.Groups, wanted)
	if n < 0 {
		return fmt.Errorf("%w: it has no such group", errLLDAPRefused)
	}
	request.Query = `mutation($user: String!, $group: Int!) { addUserToGroup(userId: $user, groupId: $group) { ok } }`
	request.Variables.Group = known.Data.Groups[n].ID
	_, err = d.askLLDAP(ctx, "/api/graphql", token, request)
	return err
}

func (d *directory) askLLDAP(ctx context.Context, path, token string, body any) (answer lldapAnswer, err error) {
	encoded, _ := json.Marshal(body) // text and numbers cannot fail
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(d.LLDAPURL, "/")+path, bytes.NewReader(encoded))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: d.tls.Clone()}
	transport.TLSClientConfig.ServerName = ""
	response, err := web.NewClient(transport, d.timeout).Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	err = json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&answer)
	switch {
	case response.StatusCode >= http.StatusInternalServerError:
		return answer, fmt.Errorf("LLDAP answered %s", response.Status)
	case len(answer.Errors) > 0:
		return answer, fmt.Errorf("%w: %s", errLLDAPRefused, answer.Errors[0].Message)
	case response.StatusCode != http.StatusOK || err != nil:
		return answer, fmt.Errorf("%w: %s answered %s without the expected JSON", errLLDAPRefused, path, response.Status)
	}
	return answer, nil
}
