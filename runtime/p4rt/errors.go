package p4rt

import (
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// statusError is a gRPC status that reads well in a log. status.Code sees through it.
type statusError struct{ status *status.Status }

func (e statusError) GRPCStatus() *status.Status { return e.status }

func (e statusError) Error() string {
	if e.status.Message() == "" {
		return e.status.Code().String()
	}
	return e.status.Message() + " (" + e.status.Code().String() + ")"
}

// errorOf is the error for a canonical code, or nil for OK.
func errorOf(code int32, message string) error {
	if code == 0 {
		return nil
	}
	return statusError{status.New(codes.Code(code), message)}
}

// itemErrors unpacks the outcome of each item of a batch ("Error Reporting"). It returns nil
// if the call failed as a whole.
func itemErrors(err error, items int) []error {
	whole := status.Convert(err)
	details := whole.Proto().GetDetails()
	if whole.Code() != codes.Unknown || len(details) != items {
		return nil
	}
	errs := make([]error, items)
	for i, detail := range details {
		var item p4v1.Error
		if detail.UnmarshalTo(&item) != nil {
			return nil
		}
		errs[i] = errorOf(item.GetCanonicalCode(), item.GetMessage())
	}
	return errs
}
