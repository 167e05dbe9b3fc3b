// Shared by the native drivers. Usage: DRIVER SECONDS SCHEMA MAP DOCUMENT... (see ../peers.py).
#pragma once
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

inline double wall_seconds() {
    timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec * 1e-9;
}

struct Job {
    double seconds;                      // how long to measure
    std::string schema;                  // a path
    std::vector<std::string> documents;  // their bytes
    std::vector<std::pair<std::string, std::string>> map;

    Job(int argc, char **argv) {
        if (argc < 5) {
            fprintf(stderr, "usage: %s SECONDS SCHEMA MAP DOCUMENT...\n", argv[0]);
            exit(2);
        }
        seconds = atof(argv[1]);
        schema = argv[2];
        for (int i = 4; i < argc; i++) {
            std::ifstream in(argv[i], std::ios::binary);
            documents.emplace_back(std::istreambuf_iterator<char>(in), std::istreambuf_iterator<char>());
        }
        std::ifstream lines(argv[3]);
        for (std::string from, to; getline(lines, from, '\t') && getline(lines, to);)
            map.emplace_back(from, to);
    }

    // The local file that a location names, or "" if it names none.
    std::string resolve(std::string location, const std::string &base) const {
        for (auto &[from, to] : map)
            if (location.starts_with(from)) {
                location = to + location.substr(from.size());
                break;
            }
        if (location.starts_with("file://")) location.erase(0, 7);
        auto path = (std::filesystem::path(base).parent_path() / location).lexically_normal();
        std::error_code ignored;
        return path.is_absolute() && is_regular_file(path, ignored) ? path.string() : "";
    }
};

inline int schema_error() {
    puts("schema-error\t-\t-");
    return 0;
}

// Prints verdict, load time and the best batch's speed. A negative load means no schema.
template <class Read> int report(const Job &job, double load, Read read) {
    auto pass = [&] { return std::ranges::all_of(job.documents, read); };
    double bytes = 0;
    for (auto &document : job.documents) bytes += document.size();
    bool ok = pass();
    if (load < 0) printf("%s\t-\t", ok ? "well-formed" : "malformed");
    else printf("%s\t%.2f\t", ok ? "valid" : "invalid", load * 1e3);
    if (!ok) {
        puts("-");
        return 0;
    }
    double best = 0, end = wall_seconds() + job.seconds;
    for (long n = 1, batches = 0; batches < 3 || wall_seconds() < end;) {
        double start = wall_seconds();
        for (long i = 0; i < n; i++)
            if (!pass()) return 1;
        double spent = wall_seconds() - start;
        if (spent < 0.01) {
            n *= 2;
        } else {
            batches++;
            best = std::max(best, bytes * n / spent);
        }
    }
    printf("%.3f\n", best / 1e6);
    return 0;
}
