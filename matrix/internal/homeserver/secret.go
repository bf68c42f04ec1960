package homeserver

import (
	"context"
	"fmt"
	"strings"

	"maunium.net/go/mautrix/synapseadmin"

	"github.com/usher-invites/usher/tokens"
)

// SharedSecret makes accounts through Synapse's shared-secret registration, which
// Dendrite and Tuwunel have too. Registration at the homeserver stays off.
type SharedSecret struct {
	client *Client
	secret string
}

// SharedSecret returns the back end for a registration_shared_secret.
func (c *Client) SharedSecret(secret string) *SharedSecret { return &SharedSecret{c, secret} }

// Exists is as in [tokens.Accounts]. While its registration is on, Synapse throttles
// /register/available to about one call a second, so there that way comes last
// and its refusal is not waited out.
func (s *SharedSecret) Exists(ctx context.Context, name string) (bool, error) {
	switch software, err := s.client.software(ctx); {
	case err != nil:
		return false, err
	case software == synapse:
		return exists(ctx, name, s.client.byAdminAPI, s.client.byProfile, s.client.byAvailability)
	}
	return exists(ctx, name, s.client.byAdminAPI, s.byAvailability, s.client.byProfile)
}

// Register makes an account, with the errors of [tokens.Accounts].
func (s *SharedSecret) Register(ctx context.Context, account Account) (Login, error) {
	if strings.ContainsRune(account.Name+account.Password, 0) { // it separates the fields of the MAC
		return Login{}, fmt.Errorf("%w: the name or password contains NUL", tokens.ErrRefused)
	}
	admin := synapseadmin.Client{Client: s.client.as("")}
	nonce, err := admin.GetRegisterNonce(ctx)
	if answer := answerOf(err); answer.Status/100 == 4 {
		return Login{}, refusal(answer)
	} else if err != nil {
		return Login{}, unreachable(err)
	}
	// The library's request lacks the device's fields, so it only signs.
	signed := synapseadmin.ReqSharedSecretRegister{Nonce: nonce, Username: account.Name, Password: account.Password}
	login, err := s.client.create(ctx, account.Name, admin.BuildAdminURL("v1", "register"), struct {
		Account
		Admin bool   `json:"admin"`
		Nonce string `json:"nonce"`
		MAC   string `json:"mac"`
	}{Account: account, Nonce: nonce, MAC: signed.Sign(s.secret)}, s.Exists)
	return login, s.verify(ctx, account.Name, login, err)
}
