/*
 * Validates documents as they are read, and counts their elements. Ctrl-C cancels.
 *
 *     cc validate.c $(pkg-config --cflags --libs xsdjit) -o validate
 *     ./validate order.xsd order.xml order-invalid.xml
 *
 * It exits with 0 if all are valid, 1 if one is not, and 2 if there is no verdict.
 */
#include <signal.h>
#include <stdio.h>
#include <xsdjit.h>

static xsdjit_token *token;

static void interrupt(int signal_number) {
    (void)signal_number;
    xsdjit_token_cancel(token);
}

static int count(void *elements, const xsdjit_event *event) {
    if (xsdjit_event_kind(event) == XSDJIT_EVENT_START) ++*(size_t *)elements;
    return 0;
}

static xsdjit_status push(xsdjit_validator *validator, FILE *file, xsdjit_report **report) {
    char piece[16384];
    size_t length;
    while ((length = fread(piece, 1, sizeof piece, file)) > 0) {
        xsdjit_status status = xsdjit_validator_feed(validator, piece, length, report);
        if (status != XSDJIT_OK) return status;
    }
    return ferror(file) ? XSDJIT_IO : xsdjit_validator_finish(validator, report);
}

static int check(xsdjit_validator *validator, const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        perror(path);
        return 2;
    }
    size_t elements = 0;
    xsdjit_report *report = NULL;
    xsdjit_validator_reset(validator); /* the last document may have broken off */
    xsdjit_validator_set_location(validator, path);
    xsdjit_validator_set_handler(validator, count, &elements);
    xsdjit_status status = push(validator, file, &report);
    fclose(file);

    if (status == XSDJIT_OK) {
        printf("%s: valid, %zu elements\n", path, elements);
        return 0;
    }
    printf("%s: %s\n", path, xsdjit_status_name(status));
    if (report) fprintf(stderr, "%s\n", xsdjit_report_text(report));
    xsdjit_report_free(report);
    return status == XSDJIT_INVALID || status == XSDJIT_MALFORMED ? 1 : 2;
}

int main(int argc, char **argv) {
    if (argc < 3) {
        fprintf(stderr, "usage: validate SCHEMA DOCUMENT...\n");
        return 2;
    }
    xsdjit_schema *schema;
    xsdjit_report *report;
    if (xsdjit_schema_open(argv[1], &schema, &report) != XSDJIT_OK) {
        fprintf(stderr, "%s\n", xsdjit_report_text(report));
        xsdjit_report_free(report);
        return 2;
    }
    xsdjit_validator *validator = xsdjit_validator_new(schema);
    token = xsdjit_token_new();
    xsdjit_validator_set_token(validator, token);
    signal(SIGINT, interrupt);

    int worst = 0;
    for (int i = 2; i < argc; i++) {
        int outcome = check(validator, argv[i]);
        if (outcome > worst) worst = outcome;
    }

    signal(SIGINT, SIG_DFL);
    xsdjit_token_free(token);
    xsdjit_validator_free(validator);
    xsdjit_schema_free(schema);
    return worst;
}
