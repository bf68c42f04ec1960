package config

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/event"
)

// Webhooks says where events are sent. Every node needs the same values.
type Webhooks struct {
	// URLs are the receivers. Each is sent every event, by POST.
	URLs []string `key:"urls"`
	// Secret signs the messages. It is "whsec_" and 24 to 64 random bytes in
	// base64, as the Standard Webhooks libraries take it.
	Secret Secret `key:"secret"`
	// Events limits what is sent to some of invite.redeemed, invite.used_up, invite.revoked,
	// request.confirmed, request.approved, request.declined, member.page_given,
	// member.page_revoked, member.stopped, fasp.registered, fasp.confirmed,
	// fasp.activated, fasp.deactivated, fasp.suspended, fasp.resumed and fasp.removed. Empty sends all.
	Events []string `key:"events"`
}

// Key returns the bytes of the secret, or nothing if it is not a usable one.
func (w *Webhooks) Key() []byte {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(string(w.Secret), "whsec_"))
	if err != nil || len(key) < 24 || len(key) > 64 {
		return nil
	}
	return key
}

func (w *Webhooks) finish(*Config) error {
	var problems []error
	for _, address := range w.URLs {
		if address == "" {
			problems = append(problems, errors.New("webhooks.urls: one of them is empty"))
		}
		problems = append(problems, CheckURL("webhooks.urls", address))
	}
	if (len(w.URLs) > 0 || w.Secret != "") && w.Key() == nil {
		problems = append(problems, errors.New("webhooks.secret: must be whsec_ and 24 to 64 bytes in base64: "+
			"make one with echo whsec_$(openssl rand -base64 32)"))
	}
	for _, kind := range w.Events {
		if !event.Kind(kind).Announced() {
			problems = append(problems, fmt.Errorf("webhooks.events: %q is not one of invite.redeemed, invite.used_up, "+
				"invite.revoked, request.confirmed, request.approved, request.declined, member.page_given, member.page_revoked, member.stopped, "+
				"fasp.registered, fasp.confirmed, fasp.activated, fasp.deactivated, fasp.suspended, fasp.resumed and fasp.removed", kind))
		}
	}
	return errors.Join(problems...)
}
