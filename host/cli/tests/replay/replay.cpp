// A SoapySDR module that stands in for a radio. Its air is a file of ci16 samples, which it tunes,
// filters and resamples as asked, as fast as it is read and from the start at each activation.
//
//   file, rate, centre   the air
//   most_rate            the radio's highest rate
//   format               its only sample type: CS8, CS16 or CF32
//   end                  after the file: repeat, unplug or silence
//   lose_at, lose        an overflow, in samples
//   timestamps           no, for a radio without
//   filter               the width of its filter over the rate; more than 1 folds signals in
//   log                  a file for the settings at each activation

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <thread>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

// Gives the air as a radio at one frequency and rate hears it.
class Tuner {
public:
    Tuner(const std::vector<Sample> &air, double air_rate, double offset, double rate, double filter)
        : air(air), step(air_rate / rate), turns(offset / rate) {
        const double low = std::max(offset - filter * rate / 2, -air_rate / 2) / air_rate;
        const double high = std::min(offset + filter * rate / 2, air_rate / 2) / air_rate;
        reach = high - low > 0.05 ? std::lround(10 / (high - low)) : 0;
        for (int phase = 0; phase < PHASES; phase++) {
            for (long tap = -reach; tap < reach; tap++) {
                const double t = double(phase) / PHASES - tap, x = M_PI * (high - low) * t;
                const double window = std::pow(std::cos(M_PI * t / (2 * reach + 2)), 4);
                const double sinc = (high - low) * (x == 0 ? 1 : std::sin(x) / x);
                kernel.emplace_back(sinc * window * std::polar(1.0, M_PI * (high + low) * t));
            }
        }
    }

    long length() const { return std::lround(air.size() / step); }

    Sample at(long index) const {
        if (step == 1 && turns == 0) return air[index % air.size()];
        const long place = std::lround(index * step * PHASES);
        const Sample *taps = kernel.data() + place % PHASES * 2 * reach;
        size_t next = (place / PHASES - reach + air.size()) % air.size();
        Sample sum;
        for (long tap = 0; tap < 2 * reach; tap++) {
            sum += taps[tap] * air[next];
            if (++next == air.size()) next = 0;
        }
        return sum * std::polar(1.0f, float(-2 * M_PI * std::fmod(turns * index, 1)));
    }

private:
    static constexpr int PHASES = 240;
    const std::vector<Sample> &air;
    double step, turns;
    long reach;
    std::vector<Sample> kernel;
};

class Replay : public SoapySDR::Device {
public:
    explicit Replay(const Kwargs &args) : args(args) {
        std::ifstream file(text("file", ""), std::ios::binary);
        if (!file) throw std::runtime_error("no air");
        for (int16_t pair[2]; file.read(reinterpret_cast<char *>(pair), sizeof pair);) {
            air.emplace_back(pair[0], pair[1]);
        }
    }

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX ? 2 : 0; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"RX1", "RX2"}; }
    void setAntenna(int, size_t, const std::string &name) override { antenna = name; }
    Range getGainRange(int, size_t) const override { return {0, 70}; }
    void setGain(int, size_t, double db) override { gain = db; }
    RangeList getFrequencyRange(int, size_t) const override { return {{70e6, 2.2e9}}; }
    void setFrequency(int, size_t, double hz, const Kwargs &) override { frequency = hz; }
    double getFrequency(int, size_t) const override { return frequency; }
    RangeList getSampleRateRange(int, size_t) const override { return {{1e6, number("most_rate", 61.44e6)}}; }
    void setSampleRate(int, size_t, double hz) override { rate = hz; }
    double getSampleRate(int, size_t) const override { return rate; }
    RangeList getBandwidthRange(int, size_t) const override { return {{2e6, 2e6}, {6e6, 6e6}}; }
    void setBandwidth(int, size_t, double hz) override { bandwidth = hz; }
    std::vector<std::string> getStreamFormats(int, size_t) const override { return {format()}; }
    std::string getNativeStreamFormat(int, size_t, double &) const override { return format(); }

    Stream *setupStream(int, const std::string &wanted, const std::vector<size_t> &list, const Kwargs &) override {
        if (wanted != format() || channels != 0) throw std::runtime_error("wrong format, or busy");
        channels = list.size();
        return reinterpret_cast<Stream *>(this);
    }

    void closeStream(Stream *) override { channels = 0; }

    int activateStream(Stream *, int, long long, size_t) override {
        const double offset = frequency - number("centre", 0);
        tuner = std::make_unique<Tuner>(air, number("rate", 0), offset, rate, number("filter", 1));
        position = 0;
        std::ofstream(text("log", "/dev/null"), std::ios::app)
            << frequency / 1e6 << " MHz, " << rate / 1e6 << " Msps, filter " << bandwidth / 1e6 << ", "
            << gain << " dB, " << antenna << ", " << channels << " channels\n";
        return 0;
    }

    int deactivateStream(Stream *, int, long long) override { return 0; }

    int readStream(Stream *, void *const *buffers, size_t most, int &flags, long long &time_ns, long timeout_us) override {
        const long lose_at = number("lose_at", -1);
        if (position == lose_at) {
            position += number("lose", 1);
            return SOAPY_SDR_OVERFLOW;
        }
        const std::string end = text("end", "repeat");
        long count = std::min<long>(most, 1000);
        if (position < lose_at) count = std::min(count, lose_at - position);
        if (end != "repeat") count = std::min(count, tuner->length() - position);
        if (count <= 0 && end == "unplug") return SOAPY_SDR_STREAM_ERROR;
        if (count <= 0) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
            return SOAPY_SDR_TIMEOUT;
        }
        if (format() == SOAPY_SDR_CS8) fill<int8_t>(buffers, count, 1.0f / 256);
        if (format() == SOAPY_SDR_CS16) fill<int16_t>(buffers, count, 1);
        if (format() == SOAPY_SDR_CF32) fill<float>(buffers, count, 1.0f / 32768);
        if (text("timestamps", "yes") == "yes") {
            flags |= SOAPY_SDR_HAS_TIME;
            time_ns = 5'000'000'000 + std::llround(position / rate * 1e9);
        }
        position += count;
        return count;
    }

private:
    template <typename T> void fill(void *const *buffers, long count, float scale) const {
        for (long n = 0; n < count; n++) {
            Sample sample = tuner->at(position + n) * scale;
            for (size_t channel = 0; channel < channels; channel++, sample *= Sample(0, 1)) {
                static_cast<T *>(buffers[channel])[2 * n] = T(sample.real());
                static_cast<T *>(buffers[channel])[2 * n + 1] = T(sample.imag());
            }
        }
    }

    std::string text(const std::string &key, const std::string &otherwise) const {
        return args.count(key) ? args.at(key) : otherwise;
    }

    double number(const std::string &key, double otherwise) const {
        return args.count(key) ? std::stod(args.at(key)) : otherwise;
    }

    std::string format() const { return text("format", SOAPY_SDR_CS16); }

    Kwargs args;
    std::vector<Sample> air;
    std::unique_ptr<Tuner> tuner;
    std::string antenna = "RX1";
    double gain = 0, frequency = 0, rate = 0, bandwidth = 0;
    size_t channels = 0;
    long position = 0;
};

SoapySDR::KwargsList find(const Kwargs &) { return {{{"label", "A replayed file"}, {"serial", "17"}}}; }

SoapySDR::Device *make(const Kwargs &args) { return new Replay(args); }

SoapySDR::Registry registry("replay", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
