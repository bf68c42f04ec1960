package config_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/config"
)

func TestWebhookSettingsAreCheckedWithoutBeingQuoted(t *testing.T) {
	good := []string{"USHER_WEBHOOKS_URLS=https://example.org/hook", "USHER_WEBHOOKS_SECRET=whsec_" + strings.Repeat("a2V5", 8)}
	c, err := config.Load("", good)
	if err != nil || string(c.Webhooks.Key()) != strings.Repeat("key", 8) {
		t.Fatalf("got %v", err)
	}
	for setting, named := range map[string]string{
		"USHER_WEBHOOKS_SECRET=":               "webhooks.secret",
		"USHER_WEBHOOKS_SECRET=whsec_hunter22": "webhooks.secret",
		"USHER_WEBHOOKS_URLS=ftp://x/hunter22": "webhooks.urls",
		"USHER_WEBHOOKS_EVENTS=invite.created": "webhooks.events",
	} {
		_, err := config.Load("", []string{good[0], good[1], setting})
		if err == nil || !strings.Contains(err.Error(), named) || strings.Contains(err.Error(), "hunter22") {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
