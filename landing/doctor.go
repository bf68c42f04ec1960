package landing

import (
	"context"
	"fmt"

	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/web/page"
)

// diagnose reads the files of the pages, without which usher does not start.
func diagnose(_ context.Context, n *node.Node) (findings []health.Finding) {
	_, logoErr := page.InlineLogo(string(n.Config.Pages.Logo))
	_, appsErr := loadApps(string(n.Config.Pages.Apps))
	if appsErr != nil {
		appsErr = fmt.Errorf("pages.apps: %w", appsErr)
	}
	for _, err := range []error{logoErr, appsErr} {
		if err != nil {
			findings = append(findings, health.Finding{
				Level: health.Problem, Subject: "Pages", Detail: err.Error(),
				Fix: "To start usher, correct that file or setting, and let the user that usher runs as read the file.",
			})
		}
	}
	return findings
}
