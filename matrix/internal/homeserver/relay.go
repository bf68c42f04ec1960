package homeserver

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// ErrOpen means that the homeserver lets people register without a token.
var ErrOpen = fmt.Errorf("%w: it has a way to register that needs no token, so usher does not relay to it: "+
	"set registration_requires_token there", tokens.ErrClosed)

// Relay makes accounts through the homeserver's own /register, which asks for a
// registration token that only usher knows.
//
// The name, the password and that token are sent in Register alone, so no other
// call can make an account.
type Relay struct {
	client *Client
	token  string
}

// Relay returns the back end for a private registration token.
func (c *Client) Relay(token string) *Relay { return &Relay{c, token} }

// Exists is as in [tokens.Accounts]. Synapse delays repeated calls of
// /register/available by a second, so that way comes last.
func (r *Relay) Exists(ctx context.Context, name string) (bool, error) {
	return exists(ctx, name, r.client.byAdminAPI, r.client.byProfile, r.client.byAvailability)
}

// registerURL never varies, since Synapse ties a session to its exact path.
func (c *Client) registerURL() string { return c.as("").BuildClientURL("v3", "register") }

// challenge posts to /register, and returns the state in a 401. It is empty for
// one that has only an error.
func (c *Client) challenge(ctx context.Context, request any) (state wire.Challenge, err error) {
	body, err := briefly(ctx, c, func(ctx context.Context) ([]byte, error) {
		return c.as("").MakeFullRequest(ctx, mautrix.FullRequest{
			Method: http.MethodPost, URL: c.registerURL(), RequestJSON: request, SensitiveContent: true,
		})
	})
	if err == nil {
		return state, ErrOpen
	}
	if answerOf(err).Status == http.StatusUnauthorized && json.Unmarshal(body, &state) == nil {
		return state, nil
	}
	return state, err
}

// Open begins a session at the homeserver. Its id must stay with usher.
func (r *Relay) Open(ctx context.Context) (wire.Challenge, error) {
	state, err := r.client.challenge(ctx, struct{}{})
	switch answer := answerOf(err); {
	case answer.Status/100 == 4:
		return state, refusal(answer)
	case err != nil:
		return state, unreachable(err)
	case state.Session == "" || !needsToken(state.Flows):
		return state, ErrOpen
	}
	return state, nil
}

func needsToken(flows []wire.Flow) bool {
	return len(flows) > 0 && !slices.ContainsFunc(flows, func(f wire.Flow) bool { return f.TokenStage() == "" })
}

// Submit relays a client's auth object, or with none asks how far the session
// is. It updates state, and returns a failed stage as a [*wire.Error] of 401.
func (r *Relay) Submit(ctx context.Context, state *wire.Challenge, auth map[string]json.RawMessage) error {
	relayed := map[string]any{}
	for key, value := range auth {
		relayed[key] = value
	}
	relayed["session"] = state.Session
	next, err := r.client.challenge(ctx, map[string]any{"auth": relayed})
	answer := answerOf(err)
	if err != nil && (answer.Status/100 != 4 || answer.Code == "") {
		return unreachable(err)
	}
	if err == nil {
		if len(next.Flows) > 0 {
			if !needsToken(next.Flows) {
				return ErrOpen
			}
			state.Flows, state.Params, state.Completed = next.Flows, next.Params, next.Completed
		}
		if next.Code == "" {
			return nil
		}
		answer = &wire.Error{Status: http.StatusUnauthorized, Code: next.Code, Message: next.Message}
	}
	answer.Message = strings.ReplaceAll(answer.Message, state.Session, "")
	return answer
}

// Register submits the private token to a session that lacks nothing else, with
// the errors of [tokens.Accounts].
func (r *Relay) Register(ctx context.Context, state wire.Challenge, account Account) (Login, error) {
	flow, ready := state.Fulfilled()
	if !ready {
		return Login{}, fmt.Errorf("%w: stages are missing", tokens.ErrRefused)
	}
	request := struct {
		Account
		Auth wire.Auth `json:"auth"`
	}{account, wire.Auth{Type: flow.TokenStage(), Session: state.Session, Token: r.token}}
	// Only a certain refusal carries its 429, so a repeat cannot make a second account.
	return briefly(ctx, r.client, func(ctx context.Context) (Login, error) {
		return r.client.create(ctx, account.Name, r.client.registerURL(), request, r.Exists)
	})
}
