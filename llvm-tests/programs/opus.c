#include "driver.h"
#include "opus.h"

enum { RATE = 48000, CHANNELS = 2, FRAME = RATE / 50, SAMPLES = 24 * FRAME, SYLLABLE = 3 * FRAME };

/* A buzz that fades within each syllable. The text chooses its pitch and its place between the speakers, and adds hiss. */
static void speak(const unsigned char *text, size_t size, opus_int16 (*sound)[CHANNELS]) {
  for (int time = 0; time < SAMPLES; time++) {
    int letter = text[(size_t)time / SYLLABLE * 131 % size], period = 160 + 2 * letter;
    int buzz = (time % period * 16000 / period - 8000) * (SYLLABLE - time % SYLLABLE) / SYLLABLE;
    int left = 2 + letter % 5;
    sound[time][0] = buzz * left / 8 + 5 * (text[time % size] - 'a');
    sound[time][1] = buzz * (8 - left) / 8 + 5 * (text[(time + 777) % size] - 'a');
  }
}

static void round_trip(opus_int16 (*sound)[CHANNELS], int application, int bitrate) {
  static opus_int16 heard[SAMPLES][CHANNELS];
  OpusEncoder *encoder = opus_encoder_create(RATE, CHANNELS, application, NULL);
  OpusDecoder *decoder = opus_decoder_create(RATE, CHANNELS, NULL);
  CHECK(encoder && decoder && opus_encoder_ctl(encoder, OPUS_SET_BITRATE(bitrate)) == OPUS_OK);
  for (int time = 0; time < SAMPLES; time += FRAME) {
    unsigned char packet[1276];
    int packet_size = opus_encode(encoder, sound[time], FRAME, packet, sizeof packet);
    CHECK(packet_size > 0);
    CHECK(opus_decode(decoder, packet, packet_size, heard[time], FRAME, 0) == FRAME);
  }
  print_digest(heard, sizeof heard);
}

int main(int argc, char **argv) {
  size_t size;
  unsigned char *input = read_input(argc, argv, &size);
  static opus_int16 sound[SAMPLES][CHANNELS];
  speak(input, size, sound);
  round_trip(sound, OPUS_APPLICATION_VOIP, 14000);
  round_trip(sound, OPUS_APPLICATION_VOIP, 32000);
  round_trip(sound, OPUS_APPLICATION_AUDIO, 96000);
}
