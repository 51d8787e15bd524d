// Shares a job's batches among threads.
#include "job.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <optional>
#include <stdexcept>
#include <vector>

#include "common_factor.h"
#include "group_batch.h"
#include "strip.h"

namespace cfqpr {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kCancelCheckPeriod(50);

struct Progress {
    std::ptrdiff_t share;  // vectors or groups that a thread takes at a time
    std::atomic<std::ptrdiff_t> next{0};
    std::atomic<bool> abandoned{false};
};

// A method with its scratch space. Setting one up takes longer than a few vectors do.
struct Worker {
    explicit Worker(const Job& job) : name(job.method), options(job.options), strip(job.options) {
        const auto factory = methods().find(name);
        if (factory == methods().end()) throw std::invalid_argument("no kernel named " + name);
        method = factory->second(options, poller);
        if (options.has_prime() && options.equations == 1) {
            method = without_common_factor(std::move(method), options);
        }
        if (options.group_rows() > 1) groups.emplace(options, poller);
    }

    // Answers the vectors or groups from `first` up to `end`, and returns their statuses.
    unsigned process(const Job& job, std::ptrdiff_t first, std::ptrdiff_t end) {
        unsigned statuses = 0;
        while (first < end) {
            if (groups) {
                poller.worked(options.dims());
                groups->load(job, first);
                first += kLanes;
                method->choose_for_groups(*groups);
                statuses |= groups->store();
            } else {
                first += strip.load(job, first, end);
                poller.worked(options.dims() * strip.size());
                method->choose_for_batches(strip.batches(), strip.size());
                statuses |= strip.store(job);
            }
        }
        return statuses;
    }

    const std::string name;
    const Options options;
    CancelPoller poller;
    Strip strip;
    std::optional<GroupBatch> groups;
    std::unique_ptr<Method> method;
};

unsigned work(const Job& job, Progress& progress, std::function<bool()> cancelled) {
    // Taken while in use: a signal handler may start another job, and a cancelled one is dropped.
    thread_local std::unique_ptr<Worker> spare;
    std::unique_ptr<Worker> worker = std::move(spare);
    if (!worker || worker->name != job.method || !(worker->options == job.options)) {
        worker = std::make_unique<Worker>(job);
    }
    worker->poller = CancelPoller(std::move(cancelled));
    const std::ptrdiff_t count = job.groups();
    unsigned statuses = 0;
    for (std::ptrdiff_t first; (first = progress.next.fetch_add(progress.share)) < count;) {
        statuses |= worker->process(job, first, std::min(first + progress.share, count));
    }
    spare = std::move(worker);
    return statuses;
}

}  // namespace

unsigned run(const Job& job, const std::function<bool()>& cancelled) {
    // Many shares a thread even out slow vectors; long ones keep threads off each other's pages.
    const std::ptrdiff_t batches = (job.groups() + kLanes - 1) / kLanes;
    const int threads = int(std::clamp<std::ptrdiff_t>(batches, 1, job.threads));
    const std::ptrdiff_t shares = threads == 1 ? 1 : 16 * threads;
    Progress progress{kLanes * std::max<std::ptrdiff_t>(batches / shares, 1)};

    std::vector<std::future<unsigned>> helpers;
    try {
        for (int i = 1; i < threads; ++i) {
            helpers.push_back(std::async(std::launch::async, [&] {
                return work(job, progress, [&] { return progress.abandoned.load(); });
            }));
        }
        // Asking may have to wait for Python's lock, so it is done seldom.
        Clock::time_point due;
        unsigned statuses = work(job, progress, [&] {
            if (due == Clock::time_point()) due = Clock::now() + kCancelCheckPeriod;
            if (Clock::now() < due) return false;
            due = Clock::now() + kCancelCheckPeriod;
            return cancelled();
        });
        for (auto& helper : helpers) {
            while (helper.wait_for(kCancelCheckPeriod) != std::future_status::ready) {
                if (cancelled()) throw Cancelled{};
            }
            statuses |= helper.get();
        }
        return statuses;
    } catch (...) {
        progress.abandoned = true;  // the futures wait for their threads as they are destroyed
        throw;
    }
}

}  // namespace cfqpr
