package p4rt

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// TLS names the PEM files that secure connections to switches. The zero value means plain TCP.
// The files are read for each new connection, so renewed certificates need no restart.
type TLS struct {
	CA         string // the authority behind the switches' certificates; empty for the system's
	Cert, Key  string // the controller's own, for mutual TLS
	ServerName string // the name expected in each certificate, if not the host of the address
}

// Check reports a file that is missing or holds the wrong thing.
func (t TLS) Check() error {
	_, err := t.clientCredentials()
	return err
}

func (t TLS) clientCredentials() (credentials.TransportCredentials, error) {
	if t == (TLS{}) {
		return insecure.NewCredentials(), nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.ServerName}
	if t.CA != "" {
		pem, err := os.ReadFile(t.CA)
		if err != nil {
			return nil, fmt.Errorf("read the TLS authority: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("the TLS authority %s holds no PEM certificate", t.CA)
		}
	}
	if (t.Cert == "") != (t.Key == "") {
		return nil, errors.New("mutual TLS needs both a certificate and its key")
	}
	if t.Cert != "" {
		pair, err := tls.LoadX509KeyPair(t.Cert, t.Key)
		if err != nil {
			return nil, fmt.Errorf("read the TLS certificate %s and key %s: %w", t.Cert, t.Key, err)
		}
		// Left to itself, Go withholds a certificate from an authority that the switch does not
		// list, and the switch's complaint would then be of a missing one.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	return credentials.NewTLS(config), nil
}

// explain adds the likely cause when a switch hangs up before it has said anything. gRPC gives
// such failures as text only.
func (t TLS) explain(err error) error {
	text := err.Error()
	hungUp := strings.Contains(text, "server preface") || strings.Contains(text, "broken pipe")
	switch {
	case strings.Contains(text, "does not look like a TLS handshake"):
		return fmt.Errorf("%w; the switch does not use TLS", err)
	case !hungUp:
		return err
	case t == TLS{}:
		return fmt.Errorf("%w; the switch may require TLS", err)
	case t.Cert == "":
		return fmt.Errorf("%w; the switch may require a client certificate", err)
	default:
		return fmt.Errorf("%w; the switch may not trust the certificate %s", err, t.Cert)
	}
}
