//! Suite against a live system: transports, verdicts and reports.
