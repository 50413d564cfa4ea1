// Compiles SPIR-V compute shaders with Mesa's driver for an AMD chip that need not be there. With RADV_DEBUG=shaderstats,
// the driver prints each one's registers, spills and waves. Every shader has its uniform at binding 0, and then storage.
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

enum { MAX_BINDINGS = 12, MAX_WORDS = 1 << 22, HEADER_WORDS = 5, OP_ENTRY_POINT = 15 };

static void check(VkResult result, const char *step) {
  if (result >= 0) return;
  fprintf(stderr, "%s failed with %d\n", step, result);
  exit(1);
}

static VkDevice open_device(void) {
  VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
  VkInstance instance;
  check(vkCreateInstance(&instance_info, NULL, &instance), "vkCreateInstance");
  uint32_t count = 1;
  VkPhysicalDevice chip;
  check(vkEnumeratePhysicalDevices(instance, &count, &chip), "vkEnumeratePhysicalDevices");
  // Dawn turns this on, and it costs registers.
  VkPhysicalDeviceFeatures features = {.robustBufferAccess = VK_TRUE};
  VkDeviceCreateInfo device_info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .pEnabledFeatures = &features};
  VkDevice device;
  check(vkCreateDevice(chip, &device_info, NULL, &device), "vkCreateDevice");
  return device;
}

static VkPipelineLayout layout_for(VkDevice device) {
  VkDescriptorSetLayoutBinding bindings[MAX_BINDINGS] = {0};
  for (uint32_t i = 0; i < MAX_BINDINGS; i++) {
    bindings[i].binding = i;
    bindings[i].descriptorType = i == 0 ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    bindings[i].descriptorCount = 1;
    bindings[i].stageFlags = VK_SHADER_STAGE_COMPUTE_BIT;
  }
  VkDescriptorSetLayoutCreateInfo set_info = {
      .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = MAX_BINDINGS, .pBindings = bindings};
  VkDescriptorSetLayout set;
  check(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set), "vkCreateDescriptorSetLayout");
  VkPushConstantRange immediates = {.stageFlags = VK_SHADER_STAGE_COMPUTE_BIT, .size = 128};
  VkPipelineLayoutCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                     .setLayoutCount = 1, .pSetLayouts = &set,
                                     .pushConstantRangeCount = 1, .pPushConstantRanges = &immediates};
  VkPipelineLayout layout;
  check(vkCreatePipelineLayout(device, &info, NULL, &layout), "vkCreatePipelineLayout");
  return layout;
}

static const char *entry_name(const uint32_t *words) {
  const uint32_t *instruction = words + HEADER_WORDS;
  while ((instruction[0] & 0xffff) != OP_ENTRY_POINT) instruction += instruction[0] >> 16;
  return (const char *)&instruction[3];
}

int main(int count, char **paths) {
  static uint32_t words[MAX_WORDS];
  VkDevice device = open_device();
  VkPipelineLayout layout = layout_for(device);
  for (int i = 1; i < count; i++) {
    FILE *file = fopen(paths[i], "rb");
    if (!file) return perror(paths[i]), 1;
    VkShaderModuleCreateInfo source = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .pCode = words};
    source.codeSize = fread(words, 1, sizeof words, file);
    fclose(file);
    VkComputePipelineCreateInfo info = {.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .layout = layout};
    info.stage.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO;
    info.stage.stage = VK_SHADER_STAGE_COMPUTE_BIT;
    info.stage.pName = entry_name(words);
    check(vkCreateShaderModule(device, &source, NULL, &info.stage.module), "vkCreateShaderModule");
    VkPipeline pipeline;
    check(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline), paths[i]);
  }
  // The driver has no device to shut down.
  fflush(NULL);
  _Exit(0);
}
