package fasp_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
)

func TestABadFASPSettingIsNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"CAPABILITIES=Trends,spam/images@2.0,callback":          "",
		"CAPABILITIES=account search":                           "is not like trends",
		"CAPABILITIES=trends@1":                                 "is not like trends",
		"CAPABILITIES=trends,trends@1.0":                        "listed twice",
		"CAPABILITIES=oauth":                                    "uses itself",
		"CAPABILITIES=setup":                                    "uses itself",
		"UPSTREAM=http://127.0.0.1:1/?a":                        "no query",
		"UPSTREAM_TIMEOUT=never":                                "fasp.upstream_timeout",
		"PRIVACY_POLICY=https://a.example/?l=en":                "",
		"PRIVACY_POLICY=pt-BR=https://a.example":                "",
		"PRIVACY_POLICY=english=https://a.example":              "two-letter",
		"PRIVACY_POLICY=xx=https://a.example":                   "two-letter",
		"PRIVACY_POLICY=EN=https://a.example,https://b.example": "two policies",
		"PRIVACY_POLICY=de=a.example":                           "fasp.privacy_policy",
	} {
		_, err := app.LoadConfig("", []string{"USHER_FASP_" + setting})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}
