package xmpp

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/doctor"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

// A command cannot connect as the component while usher serves: Prosody would refuse
// it, and ejabberd would give it stanzas meant for the server. So it asks the running
// usher at this route. Both directions are sealed, which shows that the other side
// has the secret key.
const (
	resetCheckRoute = "/xmpp/reset-check"
	questionLabel   = "question"
	questionLife    = time.Minute
)

type resetQuestion struct {
	Name  string
	Asked time.Time
}

// resetAnswer carries the result of CheckReset. At most one of its errors is set.
type resetAnswer struct {
	NoAccount          bool
	Protected, Failure string
	Right              *account.RightError
}

func answerOf(err error) (a resetAnswer) {
	switch {
	case err == nil, errors.As(err, &a.Right):
	case errors.Is(err, account.ErrNoAccount):
		a.NoAccount = true
	case errors.Is(err, account.ErrProtected):
		a.Protected = strings.TrimPrefix(err.Error(), account.ErrProtected.Error())
	default:
		a.Failure = err.Error()
	}
	return a
}

func (a resetAnswer) err() error {
	switch {
	case a.Right != nil:
		return a.Right
	case a.NoAccount:
		return account.ErrNoAccount
	case a.Protected != "":
		return fmt.Errorf("%w%s", account.ErrProtected, a.Protected)
	case a.Failure != "":
		return errors.New(a.Failure)
	}
	return nil
}

func questionKey(n *node.Node) *seal.Key { return n.Keyring.Key("xmpp reset checks") }

func sealJSON(key *seal.Key, value any, label string) []byte {
	encoded, _ := json.Marshal(value) // text and a time cannot fail
	return key.Seal(encoded, label)
}

func openJSON(key *seal.Key, sealed []byte, label string, value any) bool {
	plain, err := key.Open(sealed, label)
	return err == nil && json.Unmarshal(plain, value) == nil
}

// mountResetCheck answers the commands. An answer is sealed to its question.
func mountResetCheck(s *node.Server, server resetServer) {
	s.Routes.Post(resetCheckRoute, func(w http.ResponseWriter, r *http.Request) {
		var question resetQuestion
		key := questionKey(s.Node)
		sealed, err := io.ReadAll(r.Body)
		if err != nil || !openJSON(key, sealed, questionLabel, &question) || s.Now().Sub(question.Asked).Abs() > questionLife {
			http.NotFound(w, r)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), s.Config.SignUp.Timeout)
		defer cancel()
		w.Header().Set("Content-Type", "application/octet-stream")
		_, _ = w.Write(sealJSON(key, answerOf(server.CheckReset(ctx, question.Name)), string(sealed)))
	})
}

// checkReset is [node.Part.CheckReset].
func checkReset(ctx context.Context, n *node.Node, typed string) (account.Found, error) {
	r := resetter{settings: &n.Config.XMPP, directory: n.Ledger.Directory(tokens.XMPP)}
	if r.settings.HasServer() {
		r.server = commandServer{Node: n}
	}
	return r.CheckReset(ctx, typed)
}

// commandServer is the real server as a command reaches it. A command sets no password.
type commandServer struct {
	*node.Node
	resetServer
}

// CheckReset asks the running usher, and connects only if there is none.
func (c commandServer) CheckReset(ctx context.Context, name string) error {
	if answer, ok := c.askRunning(ctx, name); ok {
		return answer.err()
	}
	link, server := newComponent(&c.Config.XMPP, slog.New(slog.DiscardHandler))
	self := doctor.Component{Link: link, Settings: &c.Config.XMPP, Reports: state.New(c.DB, c.Keyring, c.Now)}
	if serving, err := self.Serving(ctx); err != nil {
		return err
	} else if serving {
		return fmt.Errorf("the running usher has the XMPP connection, and does not answer this command at %s", c.Config.Listen)
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	running.Go(func() { _ = link.RunOnce(ctx) }) // the check is told the same error
	return server.CheckReset(ctx, name)
}

func (c commandServer) askRunning(ctx context.Context, name string) (answer resetAnswer, ok bool) {
	key := questionKey(c.Node)
	question := sealJSON(key, resetQuestion{name, c.Now()}, questionLabel)
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+c.Config.Listen+resetCheckRoute, bytes.NewReader(question))
	if err != nil {
		return answer, false
	}
	response, err := web.NewClient(&http.Transport{DisableKeepAlives: true}, 0).Do(request)
	if err != nil {
		return answer, false
	}
	defer response.Body.Close()
	sealed, err := io.ReadAll(io.LimitReader(response.Body, web.MaxBody))
	ok = err == nil && openJSON(key, sealed, string(question), &answer)
	return answer, ok
}
