// Package admin tests the API against its OpenAPI file, the webhooks against the
// Standard Webhooks library, and the console in Chromium.
package admin
