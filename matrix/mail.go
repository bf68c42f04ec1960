package matrix

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// maxDeferredMail is the most bytes in a stranger's request that usher stores.
const maxDeferredMail = 4 << 10

// requestToken has the homeserver send a mail or a text message. The request names
// no session, so its address must be that of one which has shown an invite.
//
// matrix-js-sdk asks for the mail before any stage, and gives up on an error. So
// any other request for a mail is kept until an invite is shown.
func (reg *registration) requestToken(w http.ResponseWriter, r *http.Request) error {
	if reg.Service.Stages == nil {
		return wire.Errorf(http.StatusForbidden, "M_THREEPID_DENIED", "Sign up without an email address or phone number, and add one later.")
	}
	from, medium := web.ClientAddr(r), chi.URLParam(r, "medium")
	ctx, err := reg.enter(r.Context(), from)
	if err != nil {
		return err
	}
	var request map[string]json.RawMessage
	if err := wire.ReadObject(r, &request); err != nil {
		return err
	}
	switch invited, err := reg.Sessions.InvitedFrom(ctx, from); {
	case err != nil:
		return err
	case invited:
		if err := reg.charge(reg.mails, from); err != nil {
			return err
		}
		return reg.forward(ctx, w, "", request, "register", medium, "requestToken")
	case medium != "email":
		return wire.Forbidden("Enter your registration token first.")
	}
	if err := cmp.Or(checkMailRequest(request), reg.charge(reg.sessions, from)); err != nil {
		return err
	}
	sid, err := reg.Sessions.DeferMail(ctx, request, from)
	if err == nil {
		web.WriteJSON(w, http.StatusOK, map[string]string{"sid": sid})
	}
	return err
}

func checkMailRequest(request map[string]json.RawMessage) error {
	for _, field := range []string{"client_secret", "email", "send_attempt"} {
		if request[field] == nil {
			return wire.MissingParam(field)
		}
	}
	if len(encode(request)) > maxDeferredMail {
		return wire.Errorf(http.StatusRequestEntityTooLarge, "M_TOO_LARGE", "The body is larger than %d bytes.", maxDeferredMail)
	}
	return nil
}

// sendWaitingMail serves the clients that do not poll the email stage. A failure
// is no fault of the token: the email stage reports it.
func (reg *registration) sendWaitingMail(ctx context.Context, s *session.Session) {
	if !s.Upstream.Offers(wire.StageEmail) {
		return
	}
	mail, err := reg.Sessions.WaitingMail(ctx, s)
	if err == nil && mail != nil {
		err = reg.sendMail(ctx, s, mail)
	}
	if err != nil {
		reg.Service.Log.Warn("send a verification mail", "error", err)
	}
}

// sendMail puts a kept request to the homeserver, and records the answer in it.
// The homeserver sends one mail however often the same request arrives.
func (reg *registration) sendMail(ctx context.Context, s *session.Session, mail *session.Mail) error {
	if mail.UpstreamSID != "" || reg.Service.Now().Before(mail.RetryAt) {
		return nil
	}
	if err := reg.charge(reg.mails, s.From); err != nil {
		return err
	}
	answer, err := reg.Service.Server.Forward(ctx, homeserver.Request{
		Method: http.MethodPost, Path: []any{"register", "email", "requestToken"}, ContentType: "application/json", Body: encode(mail.Request),
	})
	if err != nil {
		return err
	}
	var said struct {
		wire.Error
		SID string `json:"sid"`
	}
	_ = json.Unmarshal(answer.Body, &said) // any other body is a failure without a cause
	if mail.UpstreamSID = said.SID; said.SID == "" {
		mail.Failure = stageError(cmp.Or(said.Code, "M_UNKNOWN"), "The mail was not sent: "+cmp.Or(said.Message, "the homeserver failed."))
		// A client polls every few seconds, and the homeserver counts each try.
		mail.RetryAt = reg.Service.Now().Add(max(time.Minute, time.Duration(said.RetryAfterMS)*time.Millisecond))
	}
	return reg.Sessions.SaveMail(ctx, mail)
}

// attemptEmail relays the email stage, with the homeserver's sid in place of usher's.
func (reg *registration) attemptEmail(ctx context.Context, s *session.Session, given auth) error {
	var creds auth
	_ = json.Unmarshal(given["threepid_creds"], &creds) // the homeserver judges any other shape
	sid, _ := creds.text("sid")
	if !session.Ours(sid) {
		return reg.relay(ctx, s, given)
	}
	mail, err := reg.Sessions.Mail(ctx, sid)
	switch {
	case err != nil:
		return err
	case mail == nil:
		return stageError("M_SESSION_NOT_VALIDATED", "The request for a mail has ended. Ask for another.")
	case s.Ticket == "" && mail.UpstreamSID == "":
		return stageError("M_UNAUTHORIZED", "The mail is sent once you have entered your registration token.")
	}
	if err := reg.sendMail(ctx, s, mail); err != nil {
		return err
	}
	if mail.UpstreamSID == "" {
		return stageError(mail.Failure.Code, mail.Failure.Message)
	}
	creds["sid"], given = encode(mail.UpstreamSID), maps.Clone(given)
	given["threepid_creds"] = encode(creds)
	return reg.relay(ctx, s, given)
}
