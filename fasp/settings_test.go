package fasp_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestABadFASPSettingIsNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"CAPABILITIES=Trends,spam/images@2.0,callback": "",
		"CAPABILITIES=account search":                  "is not like trends",
		"CAPABILITIES=trends@1":                        "is not like trends",
		"CAPABILITIES=trends,trends@1.0":               "listed twice",
		"CAPABILITIES=oauth":                           "uses itself",
		"CAPABILITIES=setup":                           "uses itself",
		"UPSTREAM=http://127.0.0.1:1/?a":               "no query",
		"UPSTREAM_TIMEOUT=never":                       "fasp.upstream_timeout",
		"PRIVACY_POLICY=https://a.example/?l=en":       "",
		"PRIVACY_POLICY=de=a.example":                  "fasp.privacy_policy",
	} {
		_, err := app.LoadConfig("", []string{"USHER_FASP_" + setting})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}

func TestAnOddLanguageOfAPolicyStartsAndDoctorNamesIt(t *testing.T) {
	var policies, found []string
	for _, prefix := range []string{"de=", "pt-BR=", "pt-PT=", "english=", "xx=", "EN=", ""} {
		policies = append(policies, prefix+"https://a.example/privacy")
	}
	u := testapp.Start(t, "USHER_FASP_NAME=Search", "USHER_FASP_PRIVACY_POLICY="+strings.Join(policies, ","))
	for _, finding := range u.Diagnose(t, tokens.FASP) {
		if detail, ok := strings.CutPrefix(finding.Detail, "fasp.privacy_policy: "); ok {
			subject, _, _ := strings.Cut(detail, " is not a two-letter")
			found = append(found, subject)
		}
	}
	if got := strings.Join(found, " "); got != `"pt-BR" "pt-PT" "english" "xx" there are several policies in the language en` {
		t.Errorf("doctor names %s", got)
	}
}
